package problems

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

func tableFrom(t *testing.T, csv string) (osscp.Table, error) {
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "f.csv"), []byte(csv), 0o600))
	file, err := Parse(filepath.Join(dir, "p.yaml"),
		[]byte("tables:\n  f: {file: f.csv}\nstates: {x: {}}\ndynamics: {x: 1}"))
	if err != nil {
		return osscp.Table{}, err
	}
	return file.Problem.Tables[0], nil
}

func TestATableFindsItsFileBesideTheProblem(t *testing.T) {
	table, err := tableFrom(t, ",10,20,30\n1,4,5,6\n2.5,7,8,9\n")
	require.NoError(t, err)
	grid := [][]float64{{1, 2.5}, {10, 20, 30}}
	assert.Equal(t, osscp.Table{Name: "f", Grid: grid, Values: []float64{4, 5, 6, 7, 8, 9}}, table)
}

func TestAMistakeInATablesFileGetsBothLines(t *testing.T) {
	_, err := tableFrom(t, "0,1\n7,2\n6,3\n")
	assert.ErrorContains(t, err, "p.yaml:2: tables.f.file: ")
	assert.ErrorContains(t, err, "f.csv:3: the grid is out of order")
	_, err = Parse("p.yaml", []byte("tables: {f: {file: .}}\nstates: {x: {}}\ndynamics: {x: 1}"))
	assert.ErrorContains(t, err, "is not a regular file")
}
