//go:build unix

package main

import (
	"bufio"
	"bytes"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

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
			command := exec.CommandContext(t.Context(), self,
				strings.Fields("solve - -v --json -o r.json --deadline 1m --max-iterations 100000000 "+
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

// blockedOnItsResult starts a solve that cannot end until
// its result is read, since that is larger than a pipe.
func blockedOnItsResult(t *testing.T) (*exec.Cmd, io.Reader) {
	self, err := os.Executable()
	require.NoError(t, err)
	command := exec.CommandContext(t.Context(), self,
		strings.Fields("solve - --json --method scp --backend builtin --max-iterations 1")...)
	command.Env = append(os.Environ(), asCommand+"=1")
	command.Stdin = strings.NewReader(strings.Replace(move, "steps: 10", "steps: 3000", 1))
	pipe, err := command.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, command.Start())
	stdout := bufio.NewReader(pipe)
	_, err = stdout.Peek(1)
	require.NoError(t, err)
	return command, stdout
}

func TestARepeatedSIGTERMLosesNoResult(t *testing.T) {
	command, stdout := blockedOnItsResult(t)
	for range 2 {
		require.NoError(t, command.Process.Signal(syscall.SIGTERM))
		time.Sleep(50 * time.Millisecond)
	}
	text, err := io.ReadAll(stdout)
	require.NoError(t, err)
	require.Error(t, command.Wait())
	assert.Equal(t, exitInterrupted, command.ProcessState.ExitCode())
	assert.Len(t, resultIn(t, string(text)).Time, 3001)
}

func TestASecondInterruptEndsTheProcess(t *testing.T) {
	command, _ := blockedOnItsResult(t)
	start := time.Now()
	go func() {
		for command.Process.Signal(os.Interrupt) == nil {
			time.Sleep(10 * time.Millisecond)
		}
	}()
	assert.EqualError(t, command.Wait(), "signal: interrupt")
	assert.GreaterOrEqual(t, time.Since(start), sameInterrupt, "a copy of the first must not")
}
