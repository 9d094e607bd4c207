package main

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func assertFiles(t *testing.T, want ...string) {
	t.Helper()
	got, err := filepath.Glob("*")
	require.NoError(t, err)
	assert.ElementsMatch(t, want, got)
}

func TestEveryFormat(t *testing.T) {
	inScratch(t)
	got := execute("", strings.Fields("solve move.yaml -o r.json -o r.CSV -o r.svg -o r.png -o r.html")...)
	require.Equal(t, exitOK, got.code, got.stderr)
	for path, mark := range map[string]string{"r.json": `"version":1`, "r.CSV": ",x,v,a", "r.svg": "<svg",
		"r.png": "\x89PNG", "r.html": "<html"} {
		assert.True(t, strings.Contains(read(t, path), mark), path)
	}
	assertFiles(t, "move.yaml", "r.json", "r.CSV", "r.svg", "r.png", "r.html")
}

func TestBadOutputsAreReportedBeforeTheSolve(t *testing.T) {
	inScratch(t)
	write(t, "move.json", move)
	require.NoError(t, os.Mkdir("folder.csv", 0o700))
	for path, want := range map[string]string{
		"absent/r.json":    "the directory absent does not exist",
		"r.txt":            "its extension must be",
		"r.yaml":           "a .yaml output is a Dynobench trajectory",
		"folder.csv":       "it is a directory",
		"./move.json":      "it is the problem file",
		"move.yaml/r.json": "not a directory",
	} {
		got := execute("", "solve", "move.json", "-v", "-o", "good.json", "-o", path)
		assert.Equal(t, exitBadInput, got.code, path)
		assert.True(t, strings.HasPrefix(got.stderr, "osscp: cannot write "+path+": "+want), got.stderr)
	}
	assertFiles(t, "move.yaml", "move.json", "folder.csv")
}

func TestAFailedWriteKeepsTheOldFile(t *testing.T) {
	inScratch(t)
	err := output{target: "move.yaml"}.replace(func(w io.Writer) error {
		_, _ = w.Write(make([]byte, 1<<20))
		return errors.New("no space")
	})
	assert.EqualError(t, err, "no space")
	assert.Equal(t, move, read(t, "move.yaml"))
	assertFiles(t, "move.yaml")
}

func TestOutputKeepsLinksAndPermissions(t *testing.T) {
	inScratch(t)
	write(t, "private.json", "old")
	require.NoError(t, os.Symlink("private.json", "link.json"))
	require.Equal(t, exitOK, execute("", "solve", "move.yaml", "-o", "link.json").code)
	assert.True(t, resultIn(t, read(t, "private.json")).Feasible)
	info, err := os.Stat("private.json")
	require.NoError(t, err)
	assert.Equal(t, os.FileMode(0o600), info.Mode().Perm())
}
