// Package ablation switches off parts of the method explore, so that the benchmark can
// show what each one adds.
package ablation

import (
	"context"
	"slices"
)

// The parts of explore.
const (
	Roadmap      = "roadmap"
	Forward      = "forward search"
	Perturbation = "perturbations"
	Flips        = "side changes"
	Splices      = "splices"
	Consensus    = "consensus"
	Archive      = "visited routes"
	Pruning      = "early dropping"
)

// Parts lists them all.
var Parts = []string{Roadmap, Forward, Perturbation, Flips, Splices, Consensus, Archive, Pruning}

type key struct{}

// Without returns a context under which explore does without the given parts.
func Without(ctx context.Context, parts ...string) context.Context {
	return context.WithValue(ctx, key{}, parts)
}

// Uses reports whether explore uses a part under ctx.
func Uses(ctx context.Context, part string) bool {
	without, _ := ctx.Value(key{}).([]string)
	return !slices.Contains(without, part)
}
