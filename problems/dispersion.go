package problems

import "github.com/osscp/osscp-go/osscp"

func (r *reader) uncertainty(f field) osscp.Uncertainty {
	keys := r.record(f, "sigma", "min", "max")
	return osscp.Uncertainty{
		Name: f.key, Sigma: r.array(keys["sigma"]), Min: r.array(keys["min"]), Max: r.array(keys["max"]),
	}
}
