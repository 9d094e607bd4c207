package osscp

import (
	"github.com/osscp/osscp-go/osscp/internal/multi/scenario"
	"github.com/osscp/osscp-go/osscp/internal/plan/search"
	"github.com/osscp/osscp-go/osscp/internal/plan/setup"
)

// CompileScenarios returns what Solve hands to package scenario, for the comparison with a consensus.
func CompileScenarios(p *Problem) (*scenario.Problem, search.Config, error) {
	s, err := compileScenarios(p.toSpec(), setup.ForSolving)
	if err != nil {
		return nil, search.Config{}, err
	}
	options, err := Options{Backend: Builtin, Workers: 1}.complete()
	if err != nil {
		return nil, search.Config{}, err
	}
	problem, err := s.problem(nil)
	return problem, options.searchConfig(), err
}
