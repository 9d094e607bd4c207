package report

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/osscp/osscp-go/internal/report"
	"github.com/osscp/osscp-go/osscp"
)

// WriteDispersion draws the fan of the flights of d about the plan r, as "svg" or "png", or as an "html" page that has
// the percentiles too. Where the arguments are wrong, nothing is written.
func WriteDispersion(w io.Writer, format string, p *osscp.Problem, r *osscp.Result, d *osscp.Dispersion) error {
	var out bytes.Buffer
	err := checkArguments(w, p, r)
	if err == nil {
		err = renderDispersion(&out, format, p, r, d)
	}
	if err != nil {
		return fmt.Errorf("report: %w", err)
	}
	_, err = out.WriteTo(w)
	return err
}

func renderDispersion(w io.Writer, format string, p *osscp.Problem, r *osscp.Result, d *osscp.Dispersion) error {
	if d == nil {
		return errors.New("the dispersion is nil")
	}
	for i, t := range d.Trajectories {
		if err := checkTrajectory(p, t); err != nil {
			return fmt.Errorf("flight %d %w", i, err)
		}
	}
	if format != "html" && format != "png" && format != "svg" {
		return fmt.Errorf("unknown format %q; use svg, png or html", format)
	}
	figure, err := report.Fan(p, r.Trajectory, d)
	if err != nil {
		return err
	}
	if format == "html" {
		return report.WriteFanPage(w, figure, d)
	}
	return figure.Write(w, format)
}
