package consensus

import (
	"context"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
)

// Splitting is a problem of the form: minimise Σ Θᵢ(zᵢ), subject to z ∈ C, in the three updates of ADMM (Boyd and
// others, 2011, section 5). In Algorithm 2, C asks the agents for one feasible trajectory. In a fleet, it keeps
// them apart.
type Splitting interface {
	// UpdatePrimals is zᵢ ← argmin Θᵢ(z) + ρ/2 ‖z − z̄ᵢ + ξᵢ‖², by one convex step of each agent.
	UpdatePrimals(ctx context.Context) (agent.Decision, error)
	// Project is z̄ ← Π(z + ξ), the projection onto C.
	Project(ctx context.Context) (agent.Decision, error)
	// UpdateDuals is ξ ← ξ + z − z̄.
	UpdateDuals() Residuals
}

// Residuals say how far a round is from a solution: by z − z̄, and by ρ times the change in z̄.
type Residuals struct{ Primal, Dual float64 }

// Round is one iteration of ADMM. An update that decides anything but to continue ends it.
func Round(ctx context.Context, s Splitting) (Residuals, agent.Decision, error) {
	decision, err := s.UpdatePrimals(ctx)
	if err == nil && decision == agent.Continue {
		decision, err = s.Project(ctx)
	}
	if err != nil || decision != agent.Continue {
		return Residuals{}, decision, err
	}
	return s.UpdateDuals(), agent.Continue, nil
}
