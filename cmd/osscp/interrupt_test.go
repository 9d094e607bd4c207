//go:build unix

package main

import (
	"bufio"
	"bytes"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

// asCommand, in the environment, makes the test binary act as osscp.
const asCommand = "OSSCP_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	m.Run()
}

func TestInterruptWritesTheBestSoFar(t *testing.T) {
	self, err := os.Executable()
	require.NoError(t, err)
	for _, backend := range osscp.Backends() {
		t.Run(string(backend), func(t *testing.T) {
			inScratch(t)
			// So heavy a proximal weight makes the solve creep on until it is stopped.
			command := exec.CommandContext(t.Context(), self, strings.Fields("solve - -v --json -o r.json --deadline 1m --max-iterations 100000000 "+
				"--method scp --weight proximal=1e6 --weight primal-tolerance=1e-300 --weight cost-tolerance=1e-300 --backend "+string(backend))...)
			var stdout bytes.Buffer
			command.Env, command.Stdout = append(os.Environ(), asCommand+"=1"), &stdout
			command.Stdin = strings.NewReader(execute("", "examples", "terrain").stdout)
			pipe, err := command.StderrPipe()
			require.NoError(t, err)
			require.NoError(t, command.Start())

			table := bufio.NewReader(pipe)
			for range 10 {
				_, err := table.ReadString('\n')
				require.NoError(t, err)
			}
			require.NoError(t, command.Process.Signal(os.Interrupt))
			rest, err := io.ReadAll(table)
			require.NoError(t, err)
			require.Error(t, command.Wait())

			assert.Equal(t, exitInterrupted, command.ProcessState.ExitCode())
			assert.Contains(t, string(rest), "osscp: interrupted")
			r := resultIn(t, stdout.String())
			assert.Equal(t, osscp.Canceled, r.Status)
			assert.Len(t, r.Values("x"), 41)
			assert.Equal(t, stdout.String(), read(t, "r.json"))
		})
	}
}
