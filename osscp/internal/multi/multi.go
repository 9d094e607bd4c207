// Package multi solves several problems that are coupled, by the paper's operator splitting.
//
// Each problem is a [Member], with an NLP and a QP solver of its own. No NLP knows of the others: a [Coupling]
// ties them together, through a penalty that it adds to each member's cost. The vehicles of a fleet are members
// whose coupling keeps their bodies apart.
package multi

import (
	"context"

	"github.com/osscp/osscp-go/internal/pool"
	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/local/consensus"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

// Penalty is a member's term ρ/2 ‖z − z̄ + ξ‖² in one round.
type Penalty struct {
	// Term is nil for a member that takes no step in this round.
	Term nlp.CostTerm
	// Damping is the least proximal weight of the step.
	Damping float64
}

// Coupling is a constraint on several members together. It holds the consensus z̄ and the duals ξ.
type Coupling interface {
	// Penalty returns that of member i. It is called for all members in parallel, before any of them moves.
	Penalty(i int) Penalty
	// Project and UpdateDuals are those of consensus.Splitting.
	Project(ctx context.Context) (agent.Decision, error)
	UpdateDuals() consensus.Residuals
}

// Round is one iteration of ADMM, in which the members take their steps in parallel.
func Round(ctx context.Context, workers *pool.Pool, members []*Member, c Coupling) (consensus.Residuals, error) {
	residuals, _, err := consensus.Round(ctx, splitting{c, workers, members})
	return residuals, err
}

type splitting struct {
	Coupling
	pool    *pool.Pool
	members []*Member
}

// UpdatePrimals implements consensus.Splitting. A member that fails does not end the round, but is Lost.
func (s splitting) UpdatePrimals(ctx context.Context) (agent.Decision, error) {
	penalties := make([]Penalty, len(s.members))
	err := s.pool.Each(len(s.members), func(_, i int) error {
		penalties[i] = s.Penalty(i)
		return nil
	})
	if err != nil {
		return agent.Fail, err
	}
	return agent.Continue, s.pool.Each(len(s.members), func(_, i int) error {
		if penalties[i].Term != nil && ctx.Err() == nil {
			s.members[i].step(ctx, penalties[i])
		}
		return s.members[i].Err()
	})
}
