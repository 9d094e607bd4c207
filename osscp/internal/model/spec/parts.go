package spec

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
)

// Variables returns the states and then the controls.
func (p *Problem) Variables() []Variable { return slices.Concat(p.States, p.Controls) }

// PathOf returns the path to entry j of the Variables.
func (p *Problem) PathOf(j int) Path {
	if j < len(p.States) {
		return Path{"states", p.States[j].Name}
	}
	return Path{"controls", p.Controls[j-len(p.States)].Name}
}

// EveryPhase returns the Problem's phases. One that has none is its own only one.
func (p *Problem) EveryPhase() []Phase {
	if len(p.Phases) == 0 {
		return []Phase{{}}
	}
	return p.Phases
}

// PhaseName returns what results and messages call a phase.
func (p *Problem) PhaseName(i int) string {
	if len(p.Phases) == 0 {
		return ""
	}
	return cmp.Or(p.Phases[i].Name, fmt.Sprint("phase ", i+1))
}

// Block is a set of rules, and the phases that they cover: the Problem's own cover all, and
// a phase's cover itself.
type Block struct {
	At          Path
	First, Last int
	// Own says that the rules are a phase's.
	Own         bool
	Time        Time
	Cost        Cost
	Constraints []Constraint
}

// Blocks returns the Problem's own block, and then that of each phase.
func (p *Problem) Blocks() []Block {
	blocks := []Block{{Last: len(p.EveryPhase()) - 1, Time: p.Time, Cost: p.Cost, Constraints: p.Constraints}}
	for i, phase := range p.Phases {
		blocks = append(blocks, Block{At: Path{"phases"}.Index(i), First: i, Last: i, Own: true, Time: phase.Time,
			Cost: phase.Cost, Constraints: phase.Constraints})
	}
	return blocks
}

// Variables returns the states and then the controls that the phase limits.
func (p *Phase) Variables() []Variable {
	return append(p.States[:len(p.States):len(p.States)], p.Controls...)
}

// OwnVariable returns which of the Problem's variables entry k of a phase's limits is, and its path.
func (p *Problem) OwnVariable(phase, k int) (j int, at Path, err error) {
	own := p.Phases[phase].States
	among := p.States
	section := "states"
	what := "a state"
	offset := 0
	if k >= len(own) {
		k = k - len(own)
		own = p.Phases[phase].Controls
		among = p.Controls
		section = "controls"
		what = "a control"
		offset = len(p.States)
	}
	v := own[k]
	at = Path{"phases"}.Index(phase).Key(section, v.Name)
	if v.Size != 0 || v.Integer || v.Angle || v.Scale.given || v.Tolerance.given {
		return 0, at, at.Errorf("a phase gives only initial, final, min, max and rate; the rest holds for the whole problem")
	}
	j, err = Find(at, v.Name, what, NamesOf(among, func(v Variable) string { return v.Name }))
	return offset + j, at, err
}

// VehicleName returns a vehicle's name, or else its index.
func (p *Problem) VehicleName(i int) string {
	if name := p.Vehicles[i].Name; name != "" {
		return name
	}
	return strconv.Itoa(i)
}

// IsFleet reports whether p has vehicles.
func (p *Problem) IsFleet() bool { return p != nil && len(p.Vehicles) > 0 }

// Keyed is a Value within a problem, and its key in a problem file.
type Keyed struct {
	Key   string
	Value *Value
}

// Values returns all Values of a variable.
func (v *Variable) Values() []Keyed {
	return []Keyed{
		{"initial", &v.Initial}, {"final", &v.Final}, {"min", &v.Min}, {"max", &v.Max},
		{"scale", &v.Scale}, {"tolerance", &v.Tolerance}, {"rate", &v.Rate},
	}
}
