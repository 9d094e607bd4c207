package report_test

import (
	"bytes"
	"encoding/csv"
	"encoding/xml"
	"errors"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
	"github.com/osscp/osscp-go/report"
)

func readCSV(t *testing.T, data []byte) [][]string {
	t.Helper()
	rows, err := csv.NewReader(bytes.NewReader(data)).ReadAll()
	require.NoError(t, err)
	return rows
}

// svgTexts parses a picture, and returns its texts and the names of its elements.
func svgTexts(t *testing.T, svg []byte) (texts []string, elements map[string]int) {
	t.Helper()
	elements = map[string]int{}
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts, elements
		}
		require.NoError(t, err)
		switch token := token.(type) {
		case xml.StartElement:
			elements[token.Name.Local]++
			for _, attribute := range token.Attr {
				if attribute.Name.Local == "d" {
					require.NotRegexp(t, "NaN|Inf", attribute.Value)
				}
			}
		case xml.CharData:
			if text := strings.TrimSpace(string(token)); text != "" {
				texts = append(texts, text)
			}
		}
	}
}

func TestCSVKeepsEveryBitAndHoldsTheLastControl(t *testing.T) {
	r := recorded(1, 0)
	rows := readCSV(t, written(t, "csv", slalom(), r))
	require.Len(t, rows, 52)
	assert.Equal(t, []string{"time", "x", "y", "u", "v"}, rows[0])
	for k, row := range rows[1:] {
		for i, want := range []float64{r.Time[k], r.Values("x")[k], r.Values("y")[k], 1, r.Values("v")[min(k, 49)]} {
			got, err := strconv.ParseFloat(row[i], 64)
			require.NoError(t, err)
			require.Equal(t, want, got)
		}
	}
}

func TestCSVNamesCannotBecomeFormulas(t *testing.T) {
	for name, want := range map[string]string{
		"=1+1": "'=1+1", "+a": "'+a", "-a": "'-a", "@SUM(A1)": "'@SUM(A1)", " \t=a": " \t'=a", "＝a": "'＝a",
		"a;=b": "a;'=b", `a,"b"`: `a,"b"`, "θ": "θ", "a-b": "a-b",
	} {
		p := &osscp.Problem{States: []osscp.Variable{{Name: name}}}
		r := &osscp.Result{Trajectory: osscp.Trajectory{Time: []float64{0},
			States: []osscp.Series{{Name: name, Values: []float64{-1}}}}}
		assert.Equal(t, [][]string{{"time", want}, {"0", "-1"}}, readCSV(t, written(t, "csv", p, r)))
	}
}

func TestPictureNamesWhatItShows(t *testing.T) {
	texts, elements := svgTexts(t, written(t, "svg", hilly(), failed()))
	assert.Subset(t, texts, []string{
		"slalom", "boulder", "obstacle boulder: violated by 0.75 at t = 5", "1. route 1: 1.44, infeasible",
		"costly terrain", "rewarding terrain", "violation", "state, −3 to 3", "control, 0 to 2", "Cost", "Step",
	})
	assert.Equal(t, 1, elements["image"], "the terrain")
}

// longestRuns returns the most pixels of one colour in a row, and in a column.
func longestRuns(img image.Image, want color.Color) (across, down int) {
	columns := make([]int, img.Bounds().Dx())
	for y := range img.Bounds().Dy() {
		row := 0
		for x := range columns {
			row, columns[x] = row+1, columns[x]+1
			if img.At(x, y) != want {
				row, columns[x] = 0, 0
			}
			across, down = max(across, row), max(down, columns[x])
		}
	}
	return across, down
}

func TestMapHasEqualAspect(t *testing.T) {
	p := slalom()
	p.World.Obstacles = []osscp.Obstacle{{Center: osscp.Nums(5, -0.5), Size: osscp.Nums(3, 2)}}
	img, err := png.Decode(bytes.NewReader(written(t, "png", p, &osscp.Result{Trajectory: arc(1.2)})))
	require.NoError(t, err)
	across, down := longestRuns(img, color.RGBA{R: 0x5b, G: 0x66, B: 0x78, A: 0xff})
	assert.InDelta(t, 1.5, float64(across)/float64(down), 0.02)
}

func TestNamesStayTextInSVG(t *testing.T) {
	const name = `</text><script>a("&amp;")</script>`
	p, r := slalom(), failed()
	p.Name, r.Candidates[1].Name, r.Violations[0].Name = name+"\x00\xff", name, name
	texts, elements := svgTexts(t, written(t, "svg", p, r))
	assert.Zero(t, elements["script"])
	assert.Contains(t, texts, name+" \uFFFD")
	assert.Contains(t, texts, name+": violated by 0.75 at t = 5")
}

func TestValuesThatCannotBeDrawnLeaveGaps(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(-1), 1e308, 1e100} {
		r := failed()
		r.Cost, r.Violations[0].Amount, r.Violations[1].Time = bad, bad, bad
		r.Values("y")[20], r.History[1].Cost, r.History[2].Violation = bad, bad, bad
		for k := range r.Values("u") {
			r.Values("u")[k] = bad
		}
		texts, _ := svgTexts(t, written(t, "svg", slalom(), r))
		assert.Contains(t, texts, "u")
		assert.Contains(t, string(written(t, "html", slalom(), r)), "</html>")
		if math.IsNaN(bad) {
			assert.NotEmpty(t, written(t, "png", slalom(), r))
		}
	}
}

func TestAnEmptyResultStillShowsTheScene(t *testing.T) {
	r := &osscp.Result{Status: osscp.Canceled, Candidates: []osscp.Candidate{{}}, History: []osscp.Iterate{{}}}
	assert.Equal(t, "time\n", string(written(t, "csv", slalom(), r)))
	assert.Contains(t, string(written(t, "html", slalom(), r)), "The solve was canceled.")
	texts, _ := svgTexts(t, written(t, "svg", slalom(), r))
	assert.Contains(t, texts, "boulder")
}

func TestEveryExampleIsDrawn(t *testing.T) {
	if testing.Short() {
		t.Skip("solves and draws every example")
	}
	for _, name := range problems.Examples() {
		t.Run(name, func(t *testing.T) {
			file, err := problems.Example(name)
			require.NoError(t, err)
			r, err := osscp.Solve(t.Context(), file.Problem,
				osscp.Options{Method: osscp.SCP, MaxIterations: 2, Record: true})
			require.NoError(t, err)
			texts, _ := svgTexts(t, written(t, "svg", file.Problem, r))
			for _, series := range append(r.States, r.Controls...) {
				assert.Contains(t, texts, series.Name)
			}
			player := `id="slider"`
			if len(r.Vehicles) > 0 { // a fleet is played in time alone
				player = `id="clock"`
			}
			assert.Contains(t, string(written(t, "html", file.Problem, r)), player)
		})
	}
}

func TestPageStaysLight(t *testing.T) {
	page := written(t, "html", slalom(), recorded(150, 60))
	assert.Less(t, len(page), 2<<20)
	assert.Regexp(t, `plays \d+ of the 9150 recorded iterates, from 120 of the 150 agents`, string(page))
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestMistakesAreNamedAndNothingIsWritten(t *testing.T) {
	short, other, invalid := failed(), slalom(), slalom()
	short.Candidates[1].Trajectory.States[1].Values = []float64{1, 2}
	other.States[0].Name = "altitude"
	invalid.World.Obstacles[0].Center = osscp.Nums(1)
	for _, c := range []struct {
		format string
		p      *osscp.Problem
		r      *osscp.Result
		want   string
	}{
		{"pdf", slalom(), failed(), `unknown format "pdf"; use csv, svg, png or html`},
		{"svg", nil, failed(), "the problem is nil"},
		{"svg", slalom(), nil, "the result is nil"},
		{"html", slalom(), short, `candidate "route 2" has 2 values of "y" for 51 times`},
		{"csv", other, failed(), `the result has no values of the problem's "altitude"`},
		{"png", invalid, failed(), "world.obstacles.0.center"},
	} {
		var out bytes.Buffer
		assert.ErrorContains(t, report.Write(&out, c.format, c.p, c.r), c.want)
		assert.Zero(t, out.Len())
	}
	assert.ErrorContains(t, report.Write(nil, "csv", slalom(), failed()), "the writer is nil")
	assert.ErrorIs(t, report.Write(fullDisk{}, "csv", slalom(), failed()), io.ErrShortWrite)
}
