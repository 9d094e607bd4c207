package problems

import "github.com/osscp/osscp-go/osscp"

// sensitivitiesJSON holds the keys of a result that Options.Sensitivities and a problem's Feedback add.
type sensitivitiesJSON struct {
	Sensitivities map[string]number `json:"sensitivities,omitempty"`
	Costates      columns           `json:"costates,omitempty"`
	Hamiltonian   numbers           `json:"hamiltonian,omitempty"`
	Jacobians     []jacobianJSON    `json:"jacobians,omitempty"`
	Gains         [][]numbers       `json:"gains,omitempty"`
	Notes         few[string]       `json:"notes,omitempty"`
}

type jacobianJSON struct {
	State       []numbers `json:"state"`
	Control     []numbers `json:"control,omitempty"`
	NextControl []numbers `json:"next_control,omitempty"`
}

func encodeSensitivities(r *osscp.Result) sensitivitiesJSON {
	out := sensitivitiesJSON{Costates: r.Costates, Hamiltonian: r.Hamiltonian, Notes: r.Notes}
	for name, derivative := range r.Sensitivities {
		put(&out.Sensitivities, name, number(derivative))
	}
	for _, j := range r.Jacobians {
		out.Jacobians = append(out.Jacobians, jacobianJSON{
			rowsAs[numbers](j.State), rowsAs[numbers](j.Control), rowsAs[numbers](j.NextControl),
		})
	}
	for _, gain := range r.Gains {
		out.Gains = append(out.Gains, rowsAs[numbers](gain))
	}
	return out
}

func (in *sensitivitiesJSON) decodeInto(r *osscp.Result) {
	r.Costates, r.Hamiltonian, r.Notes = in.Costates, in.Hamiltonian, in.Notes
	for name, derivative := range in.Sensitivities {
		put(&r.Sensitivities, name, float64(derivative))
	}
	for _, j := range in.Jacobians {
		r.Jacobians = append(r.Jacobians, osscp.Jacobian{
			State:       rowsAs[[]float64](j.State),
			Control:     rowsAs[[]float64](j.Control),
			NextControl: rowsAs[[]float64](j.NextControl),
		})
	}
	for _, gain := range in.Gains {
		r.Gains = append(r.Gains, rowsAs[[]float64](gain))
	}
}

// rowsAs returns the same rows as another type.
func rowsAs[To, From ~[]float64](rows []From) (converted []To) {
	for _, row := range rows {
		converted = append(converted, To(row))
	}
	return converted
}

// feedback returns nil where the key is left out or null.
func (r *reader) feedback(f field) *osscp.Feedback {
	if !f.given() {
		return nil
	}
	keys := r.record(f, "weights", "final")
	byName := func(f field) (weights map[string]osscp.Value) {
		for _, entry := range r.named(f) {
			put(&weights, entry.key, r.array(entry))
		}
		return weights
	}
	return &osscp.Feedback{Weights: byName(keys["weights"]), Final: byName(keys["final"])}
}
