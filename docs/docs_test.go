// Package docs_test runs the programs, problem files and commands in the manual.
//
// A go block that starts with "package main" must run, and print the text block
// that follows it, if one does. A yaml block with states and dynamics must solve. On
// the pages that are self-contained, a sh block of osscp commands must succeed,
// among the page's yaml blocks that start with their file's name as a comment.
package docs_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/internal/document"
	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
)

var (
	selfContained = []string{"../README.md", "tutorial.md", "lander.md", "cli.md", "file-format.md", "worlds.md",
		"missions.md", "fleets.md", "feasible.md"}
	fenced        = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")
	fileName      = regexp.MustCompile(`^# (\S+\.yaml)\n`)
	osscpCommands = regexp.MustCompile(`^((bin/)?osscp .*\n)+$`)
	link          = regexp.MustCompile(`\]\(([^):#]+)[)#]`)
)

type block struct{ language, text string }

// eachPage runs test on every page, in parallel.
func eachPage(t *testing.T, test func(t *testing.T, path, text string)) {
	paths, err := filepath.Glob("*.md")
	require.NoError(t, err)
	above, err := filepath.Glob("../*.md")
	require.NoError(t, err)
	below, err := filepath.Glob("benchmarks/*.md")
	require.NoError(t, err)
	for _, path := range slices.Concat(paths, above, below) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			text, err := os.ReadFile(path)
			require.NoError(t, err)
			test(t, path, string(text))
		})
	}
}

func blocksOf(text string) []block {
	var blocks []block
	for _, match := range fenced.FindAllStringSubmatch(text, -1) {
		blocks = append(blocks, block{match[1], match[2]})
	}
	return blocks
}

// build compiles a program with the back ends of this test, into dir/bin/name.
func build(t *testing.T, source, dir, name string) string {
	program, tags := filepath.Join(dir, "bin", name), ""
	if slices.Contains(osscp.Backends(), osscp.OSQP) {
		tags = "osqp"
	}
	output, err := exec.CommandContext(t.Context(), "go", "build", "-buildvcs=false", "-tags="+tags, "-o", program,
		source).CombinedOutput()
	require.NoError(t, err, "%s", output)
	return program
}

func run(t *testing.T, dir, program string, args ...string) string {
	command := exec.CommandContext(t.Context(), program, args...)
	command.Dir = dir
	output, err := command.CombinedOutput()
	require.NoError(t, err, "%v\n%s", args, output)
	return string(output)
}

func TestPrograms(t *testing.T) {
	if testing.Short() {
		t.Skip("builds each program")
	}
	eachPage(t, func(t *testing.T, _, text string) {
		blocks := blocksOf(text)
		for i, b := range blocks {
			if b.language != "go" || !strings.HasPrefix(b.text, "package main") {
				continue
			}
			dir := t.TempDir()
			source := filepath.Join(dir, "main.go")
			require.NoError(t, os.WriteFile(source, []byte(b.text), 0o600))
			output := run(t, dir, build(t, source, dir, "program"))
			if i+1 < len(blocks) && blocks[i+1].language == "text" {
				assert.Equal(t, blocks[i+1].text, output)
			}
		}
	})
}

func TestProblemFiles(t *testing.T) {
	eachPage(t, func(t *testing.T, path, text string) {
		for _, b := range blocksOf(text) {
			if b.language != "yaml" {
				continue
			}
			root, err := document.Parse(path, []byte(b.text))
			require.NoError(t, err, b.text)
			if root.Get("states") == nil || root.Get("dynamics") == nil {
				continue
			}
			file, err := problems.Parse(path, []byte(b.text))
			require.NoError(t, err, b.text)
			result, err := file.Solve(t.Context())
			require.NoError(t, err, b.text)
			assert.True(t, result.Feasible, "%v\n%s", result.Violations, b.text)
		}
	})
}

func TestCommands(t *testing.T) {
	if testing.Short() {
		t.Skip("builds the command")
	}
	bin := filepath.Dir(build(t, "../cmd/osscp", t.TempDir(), "osscp"))
	eachPage(t, func(t *testing.T, path, text string) {
		if !slices.Contains(selfContained, path) {
			return
		}
		dir := t.TempDir()
		require.NoError(t, os.Symlink(bin, filepath.Join(dir, "bin")))
		for _, b := range blocksOf(text) {
			if name := fileName.FindStringSubmatch(b.text); b.language == "yaml" && name != nil {
				require.NoError(t, os.WriteFile(filepath.Join(dir, name[1]), []byte(b.text), 0o600))
			} else if b.language == "sh" && osscpCommands.MatchString(b.text) {
				run(t, dir, "sh", "-ec", "PATH=$PWD/bin:$PATH\n"+b.text)
			}
		}
	})
}

func TestLinks(t *testing.T) {
	eachPage(t, func(t *testing.T, path, text string) {
		for _, match := range link.FindAllStringSubmatch(fenced.ReplaceAllString(text, ""), -1) {
			_, err := os.Stat(filepath.Join(filepath.Dir(path), match[1]))
			assert.NoError(t, err)
		}
	})
}
