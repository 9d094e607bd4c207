package search

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// attempts records what the agents of a run have started from. Workers may add to it at once.
type attempts struct {
	lock  sync.Mutex
	names map[string]bool
	// These are the extremes of the guesses' steps and durations.
	fewest, most      int
	shortest, longest float64
}

func (a *attempts) add(task *agent.Task) {
	a.lock.Lock()
	defer a.lock.Unlock()
	steps, duration := task.Instance.Mesh.Steps, task.Duration()
	if a.names == nil {
		a.names, a.fewest, a.shortest = map[string]bool{}, steps, duration
	}
	a.names[task.Name] = true
	a.fewest, a.most = min(a.fewest, steps), max(a.most, steps)
	a.shortest, a.longest = min(a.shortest, duration), max(a.longest, duration)
}

// String describes the attempts in a phrase, such as "3 guesses (2 random, straight) on 40 steps".
func (a *attempts) String() string {
	if len(a.names) == 0 {
		return ""
	}
	counts := map[string]int{}
	for name := range a.names {
		if kind, number, _ := strings.Cut(name, " "); strings.Trim(number, "0123456789") == "" {
			name = kind
		}
		counts[name]++
	}
	kinds := slices.Sorted(maps.Keys(counts))
	for i, kind := range kinds {
		if counts[kind] > 1 {
			kinds[i] = fmt.Sprint(counts[kind], " ", kind)
		}
	}
	text := "1 guess"
	if len(a.names) > 1 {
		text = fmt.Sprint(len(a.names), " guesses")
	}
	text += fmt.Sprintf(" (%s) on %d", strings.Join(kinds, ", "), a.fewest)
	if a.most > a.fewest {
		text += fmt.Sprint(" to ", a.most)
	}
	text += " steps"
	if a.longest > a.shortest {
		text += fmt.Sprintf(", with durations from %.3g to %.3g", a.shortest, a.longest)
	}
	return text
}

// Explain follows a failure of the first outcome, in the search or in a later stage. It says what the agents started
// from, and what the user may try next.
func (r *Result) Explain(interrupted bool) (tried string, next []string) {
	if r.run == nil || r.Outcomes[0].Feasible() {
		return "", nil
	}
	return r.run.attempts.String(), advice(r.run.symptoms(&r.Outcomes[0], interrupted))
}

// symptoms is what the advice on a failure rests on.
type symptoms struct {
	status agent.Status
	// interrupted says that the context has ended, and proved that the ends or the world rule out a solution.
	interrupted, proved bool
	// broken names what the best outcome violates most, and tight the limits that it reaches and keeps.
	broken string
	tight  []string
	// nearMiss says that it met the loose rule, and failed the strict one.
	nearMiss bool
	// backEnd is what the QP back end said of its failure, if it did.
	backEnd error
	// duration is the best outcome's, and atLongest says that it may be no longer.
	duration  float64
	atLongest bool
	// steps is the user's number of them, or zero for a free grid.
	steps             int
	explored, guessed bool
}

func (r *run) symptoms(best *agent.Outcome, interrupted bool) symptoms {
	const (
		mostNamed = 3
		rounding  = 1e-3
	)
	p := r.problem
	s := symptoms{
		status: best.Status, interrupted: interrupted, proved: r.hopeless || r.cutOff, backEnd: best.Failure,
		duration: best.Duration(), atLongest: best.Duration() >= (1-rounding)*p.Duration.Max,
		explored: r.Method == Explore, guessed: r.guessed, nearMiss: best.Rule == verify.Strict,
	}
	if !p.FreeGrid() && !p.FixedStep {
		s.steps = p.Mesh.Steps
	}
	worst := math.Inf(-1)
	for _, v := range best.Violations {
		if v.Excess > worst {
			s.broken, worst = v.Name, v.Excess
		}
	}
	for _, m := range best.Margins {
		broken := slices.ContainsFunc(best.Violations, func(v verify.Violation) bool { return v.Name == m.Name })
		if !broken && !m.Equality && m.Room <= m.Allowed && len(s.tight) < mostNamed {
			s.tight = append(s.tight, m.Name)
		}
	}
	return s
}

// advice returns what to try after a failure, the most promising first. docs/infeasible.md explains each.
func advice(s symptoms) (list []string) {
	add := func(format string, args ...any) { list = append(list, fmt.Sprintf(format, args...)) }
	switch {
	case s.proved:
		add("change the start, the goal or the limits that they break: no guess or grid can help")
		return list
	case s.status == agent.Diverged:
		add("bound the variable that runs away, or add a cost on it")
		return list
	case s.interrupted:
		add("allow more time: the search had not ended")
		return list
	case s.status == agent.IterationLimit:
		add("raise max_iterations: the best solve had not ended")
	case s.status == agent.Failed && s.backEnd != nil:
		add("use the other back end, or rescale the model: the QP solver gave up (%v)", s.backEnd)
	case s.status == agent.Failed:
		add("add bounds that keep the variables away from where the model divides by zero or overflows")
	}
	if s.broken != "" && len(s.tight) > 0 {
		add("loosen what is at its limit and may keep %s from holding: %s", s.broken, strings.Join(s.tight, ", "))
	}
	if s.nearMiss {
		add("give %s a tolerance, or turn strict off: the trajectory meets the loose rule", s.broken)
	}
	if s.atLongest {
		add("allow another duration than %.6g, or leave it free", s.duration)
	}
	if s.steps > 0 {
		add("use more than %d steps, or leave time.steps out so that the solver chooses the grid", s.steps)
	}
	if !s.explored {
		add("use the method explore, which tries many guesses")
	}
	if s.guessed {
		add("solve without your guesses, or give one that is closer to the dynamics")
	} else {
		add("give a guess: a rough path, a control or a duration is enough")
	}
	if s.explored {
		add("raise the effort, or set a deadline, to try more guesses")
	}
	return list
}
