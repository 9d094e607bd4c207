package search

import (
	"context"

	"github.com/osscp/osscp-go/osscp/internal/guess"
)

// Explore searches for distinct routes.
func (s *Search) Explore(ctx context.Context, sketches []guess.Sketch) error {
	return s.MultiStart(ctx, sketches)
}
