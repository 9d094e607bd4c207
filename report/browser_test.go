package report_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"regexp"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
)

// seen is what testdata/probe.js finds on a page.
type seen struct {
	Errors, Violations, Alternatives     []string
	Heading, Verdict, Position, Finished string
	Views, Variables, VariableCurves     int
	Scripts, Played, Paused              int
	Time                                 string
	Peaks, Solids                        []float64
	Misalignment                         float64
	Overflows                            bool
}

func findChromium(t *testing.T) string {
	if testing.Short() {
		t.Skip("starts a browser")
	}
	t.Helper()
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	require.NotEqual(t, "true", os.Getenv("CI"), "chromium is not on PATH")
	t.Skip("chromium is not on PATH")
	return ""
}

// browse opens a result's page, and checks that it loads nothing and runs cleanly.
func browse(t *testing.T, p *osscp.Problem, r *osscp.Result) seen {
	t.Helper()
	chromium := findChromium(t)
	probe, err := os.ReadFile("testdata/probe.js")
	require.NoError(t, err)
	page := bytes.Replace(written(t, "html", p, r), []byte("</head>"),
		[]byte("<script>"+string(probe)+"</script></head>"), 1)
	var requests atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		requests.Add(1)
		_, _ = w.Write(page)
	}))
	defer server.Close()

	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--user-data-dir=" + t.TempDir(),
		"--window-size=1200,900", "--virtual-time-budget=20000", "--dump-dom",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // Chromium does not start as root with one
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	command := exec.CommandContext(ctx, chromium, append(args, server.URL)...)
	command.WaitDelay = 10 * time.Second
	var log bytes.Buffer
	command.Stderr = &log
	document, err := command.Output()
	require.NoError(t, err, log.String())

	match := regexp.MustCompile(`data-seen="([^"]*)"`).FindSubmatch(document)
	require.NotNil(t, match, "the probe did not finish")
	text, err := url.PathUnescape(string(match[1]))
	require.NoError(t, err)
	var s seen
	require.NoError(t, json.Unmarshal([]byte(text), &s))
	assert.Empty(t, s.Errors)
	assert.False(t, s.Overflows)
	assert.EqualValues(t, 1, requests.Load())
	return s
}

func TestBrowserPlaysTheIterations(t *testing.T) {
	s := browse(t, hilly(), recorded(3, 10))
	assert.Equal(t, "feasible", s.Verdict)
	assert.Equal(t, []string{"route 1", "route 2", "route 3"}, s.Alternatives)
	assert.Equal(t, "Iteration 1 of 10", s.Position)
	// At iteration 1, the arcs have 70% of their heights of 2.2, −1.7 and 1.2.
	require.Len(t, s.Peaks, 3)
	assert.InDeltaSlice(t, []float64{1.54, 0, 0.84}, s.Peaks, 0.01)
	assert.Equal(t, 3*4, s.VariableCurves)
	assert.Greater(t, s.Played, 1)
	assert.Equal(t, s.Played, s.Paused)
	assert.Equal(t, "Play Result", s.Finished)
	assert.Less(t, s.Misalignment, 1.0)
}

func TestBrowserPlaysTheResultInTime(t *testing.T) {
	p, r := slalom(), recorded(2, 0)
	r.History, p.World.Radius = nil, osscp.Num(0.2)
	p.World.Obstacles = []osscp.Obstacle{{Center: []osscp.Value{osscp.Formula("2 + t"), osscp.Num(-1)},
		Radius: osscp.Num(0.5)}}
	s := browse(t, p, r)
	var now float64
	_, err := fmt.Sscanf(s.Time, "t = %g", &now)
	require.NoError(t, err)
	assert.InDelta(t, r.Duration/2, now, 0.1)
	assert.InDeltaSlice(t, []float64{2 + now, 10 * now / r.Duration}, s.Solids, 0.05, "the obstacle and the vehicle")
	assert.Equal(t, "Play in time, Whole way", s.Finished)
}

func TestBrowserShowsAFailureWithNoWorldAndNamesAsText(t *testing.T) {
	const name = `</script><script>throw 1</script><img src=x>&amp;`
	p, r := slalom(), failed()
	p.World, p.Name, r.Candidates[1].Name, r.Violations[0].Name = osscp.World{}, name, name, name
	for i := range r.History[6:] {
		r.History[6+i].Agent = name
	}
	s := browse(t, p, r)
	assert.Equal(t, name, s.Heading)
	assert.Equal(t, "not feasible", s.Verdict)
	assert.Equal(t, []string{name, "5", "0.75", "bound on u", "2", "0.125"}, s.Violations)
	assert.Equal(t, []string{"route 1 infeasible", name + " infeasible"}, s.Alternatives)
	assert.Equal(t, 3, s.Scripts, "the data, the player and the probe")
	assert.Equal(t, []int{0, 4, 2 * 4}, []int{s.Views, s.Variables, s.VariableCurves})
}

func TestBrowserShowsAResultWithNoHistory(t *testing.T) {
	r := recorded(2, 0)
	r.History = nil
	s := browse(t, slalom(), r)
	assert.Empty(t, s.Position)
	assert.Equal(t, 1, s.Views)
	assert.Less(t, s.Misalignment, 1.0)
}
