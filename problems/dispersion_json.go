package problems

import (
	"encoding/json"
	"errors"
	"io"

	"github.com/osscp/osscp-go/osscp"
)

type dispersionJSON struct {
	Version      int              `json:"version"`
	Samples      int              `json:"samples"`
	Lost         int              `json:"lost"`
	Feedback     bool             `json:"feedback"`
	Cost         spreadJSON       `json:"cost"`
	Misses       []spreadJSON     `json:"misses"`
	Broken       []spreadJSON     `json:"broken"`
	Trajectories []trajectoryJSON `json:"trajectories"`
}

type spreadJSON struct {
	Name    string `json:"name"`
	Flights int    `json:"flights"`
	Min     number `json:"min"`
	P5      number `json:"p5"`
	Median  number `json:"median"`
	P95     number `json:"p95"`
	Max     number `json:"max"`
}

func encodeSpreads(spreads ...osscp.Spread) []spreadJSON {
	out := make([]spreadJSON, len(spreads))
	for i, s := range spreads {
		out[i] = spreadJSON{
			s.Name, s.Flights, number(s.Min), number(s.P5), number(s.Median), number(s.P95), number(s.Max),
		}
	}
	return out
}

// WriteDispersion writes d as one JSON object on one line. A number that is not finite becomes null.
func WriteDispersion(w io.Writer, d *osscp.Dispersion) error {
	if d == nil {
		return errors.New("there is no dispersion to write")
	}
	out := dispersionJSON{
		Version: version, Samples: d.Samples, Lost: d.Lost, Feedback: d.Feedback, Cost: encodeSpreads(d.Cost)[0],
		Misses: encodeSpreads(d.Misses...), Broken: encodeSpreads(d.Broken...), Trajectories: []trajectoryJSON{},
	}
	for _, t := range d.Trajectories {
		out.Trajectories = append(out.Trajectories, encodeTrajectory(t))
	}
	return json.NewEncoder(w).Encode(out)
}
