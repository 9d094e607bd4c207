package problems

import (
	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/osscp"
)

func (r *reader) unknown(f field) osscp.Unknown {
	keys := r.record(f, "min", "max", "guess", "scale", "size")
	return osscp.Unknown{
		Name:  f.key,
		Min:   r.array(keys["min"]),
		Max:   r.array(keys["max"]),
		Guess: r.array(keys["guess"]),
		Scale: r.array(keys["scale"]),
		Size:  r.integer(keys["size"], 1, limits.Unknowns),
	}
}

func (r *reader) phases(f field, p *osscp.Problem) []osscp.Phase {
	if f.given() && len(f.Items) > limits.Phases {
		r.fail(f, "%d phases are beyond the limit of %d", len(f.Items), limits.Phases)
	}
	return listOf(r, f, func(phase field) osscp.Phase {
		keys := r.record(phase, "name", "time", "parameters", "constraints", "define", "dynamics", "states", "controls",
			"cost", "jump")
		return osscp.Phase{
			Name:        r.text(keys["name"]),
			Time:        r.time(keys["time"]),
			Parameters:  eachNamed(r, keys["parameters"], r.parameter),
			States:      r.variables(r.byVariable(keys["states"], p.States)),
			Controls:    r.variables(r.byVariable(keys["controls"], p.Controls)),
			Definitions: eachNamed(r, keys["define"], r.definition),
			Dynamics:    r.byState(keys["dynamics"], p.States),
			Cost:        r.cost(keys["cost"]),
			Constraints: eachNamed(r, keys["constraints"], r.constraint),
			Jump:        r.byState(keys["jump"], p.States),
		}
	})
}
