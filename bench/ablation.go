package main

import (
	"context"

	"github.com/osscp/osscp-go/internal/ablation"
	"github.com/osscp/osscp-go/osscp"
)

// ablate runs Explore whole, and then without each of its parts in turn.
func ablate(ctx context.Context, c config) error {
	explore := c.explore(osscp.Builtin)
	seekers := []seeker{{name: "all parts", seek: explore}}
	for _, part := range ablation.Parts {
		seekers = append(seekers, seeker{name: "without " + part, seek: func(ctx context.Context, scene trial) (search, error) {
			return explore(ablation.Without(ctx, append([]string{part}, c.without...)...), scene)
		}})
	}
	t, _, err := c.compare(ctx, seekers, 9)
	if err != nil {
		return err
	}
	return c.writeBlock("ablation", c.conditions(), t.String())
}
