package osscp

// Problem returns a copy of the problem as the setters have left it, against which the
// last plan can be checked, sampled or drawn. It lacks the phases and the time that had
// passed when that plan began.
func (p *Planner) Problem() *Problem { return fromSpec(after(p.problem, p.spent)) }
