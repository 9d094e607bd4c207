package docs_test

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const module = "github.com/osscp/osscp-go/"

// layers returns the row of each package in the table of architecture.md.
func layers(t *testing.T) map[string]int {
	text, err := os.ReadFile("architecture.md")
	require.NoError(t, err)
	_, table, _ := strings.Cut(string(text), "| Package |")
	table, _, _ = strings.Cut(table, "\n\n")
	rows, quoted := map[string]int{}, regexp.MustCompile("`([^`]+)`")
	for row, line := range strings.Split(table, "\n")[1:] {
		for _, match := range quoted.FindAllStringSubmatch(strings.Split(line, "|")[1], -1) {
			name := match[1]
			folder, _, _ := strings.Cut(name, "/")
			if _, err := os.Stat("../osscp/internal/" + folder); err == nil {
				name = "osscp/internal/" + name
			}
			rows[strings.TrimSuffix(name, "/")] = row
		}
	}
	return rows
}

func TestImportsPointDownTheTable(t *testing.T) {
	t.Parallel()
	rows := layers(t)
	rowOf := func(name string) int {
		folder, _, _ := strings.Cut(name, "/")
		row, listed := rows[name]
		if !listed {
			row, listed = rows[folder+"/..."]
		}
		assert.True(t, listed, "%s is not in the table", name)
		return row
	}
	list, err := exec.CommandContext(t.Context(), "go", "list", "-e", "-tags", "osqp", "-f",
		`{{if .GoFiles}}{{.ImportPath}} {{join .Imports " "}}{{end}}`, "../...").Output()
	require.NoError(t, err)
	require.Contains(t, string(list), module+"osscp/internal/verify ")
	for line := range strings.Lines(string(list)) {
		paths := strings.Fields(line)
		name := strings.TrimPrefix(paths[0], module)
		row := rowOf(name)
		for _, path := range paths[1:] {
			if imported, ours := strings.CutPrefix(path, module); ours && !strings.HasPrefix(imported, name+"/") {
				assert.Greater(t, rowOf(imported), row, "%s imports %s", name, imported)
			}
		}
	}
}
