package problems

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/osscp/osscp-go/internal/document"
	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/internal/suggest"
	"github.com/osscp/osscp-go/osscp"
)

// A vehicle is written as a problem is, in up to three layers: the top of the file, its kind and
// its own entry. The layers are merged as they stand in the file, so that a mistake keeps its line.

// ownKeys are those of a problem that describe one vehicle, and bodyKeys those of its world.
var (
	ownKeys = []string{"states", "controls", "dynamics", "time", "quaternions", "cost", "constraints", "guesses",
		"unknowns", "phases"}
	bodyKeys = []string{"position", "radius", "body"}
)

// fleet reads the vehicles, and puts the merged ones in their place in the file's tree.
func (r *reader) fleet(f *File, root field, top map[string]field) {
	list := top["vehicles"]
	if !r.required(list) || !r.expect(list, document.List, "a list") {
		return
	}
	if len(list.Items) == 0 || len(list.Items) > limits.Vehicles {
		r.fail(list, "a fleet has from 1 to %d vehicles, not %d", limits.Vehicles, len(list.Items))
		return
	}
	common := only(root.Node, append(slices.Clone(ownKeys), "world"))
	for i, entry := range common.Entries {
		if strings.EqualFold(entry.Key, "world") {
			common.Entries[i].Value = only(entry.Value, bodyKeys)
		}
	}
	layer := append(slices.Clone(ownKeys), "parameters", "define", "world", "initial", "final")
	kinds := map[string]*document.Node{}
	for _, kind := range r.named(top["kinds"]) {
		r.record(kind, layer...)
		kinds[kind.key] = merge(common, kind.Node, false)
	}
	f.Problem.Definitions = eachNamed(r, top["define"], r.definition)
	merged, w := *list.Node, &f.Problem.World
	merged.Items = nil
	w.Position = nil
	w.Radius = osscp.Value{}
	w.Body = nil
	f.Problem.Vehicles = listOf(r, list, func(own field) osscp.Problem {
		base := common
		kind := r.record(own, append([]string{"name", "kind"}, layer...)...)["kind"]
		if name := r.text(kind); kind.given() {
			base = kinds[name]
			if base == nil {
				r.fail(kind, "%s is not one of the kinds%s", document.Quote(name),
					suggest.Hint(name, slices.Sorted(maps.Keys(kinds))))
			}
		}
		if r.err != nil {
			return osscp.Problem{}
		}
		whole := merge(base, own.Node, false)
		merged.Items = append(merged.Items, withEnds(whole))
		return r.vehicle(list.child(strconv.Itoa(len(merged.Items)-1), whole),
			append([]string{"name", "kind"}, layer...))
	})
	tree := *root.Node
	tree.Entries = slices.Clone(tree.Entries)
	for i := range tree.Entries {
		if tree.Entries[i].Value == list.Node {
			tree.Entries[i].Value = &merged
		}
	}
	f.root = &tree
}

// vehicle reads one whose layers have been merged.
func (r *reader) vehicle(f field, known []string) osscp.Problem {
	keys := r.record(f, known...)
	v := osscp.Problem{Name: r.text(keys["name"]), Parameters: eachNamed(r, keys["parameters"], r.parameter)}
	r.system(&v, f, keys)
	keepOwnTrajectories(v.Guesses, cmp.Or(v.Name, f.key))
	r.record(keys["world"], bodyKeys...)
	v.World = r.world(keys["world"])
	r.ends(keys["initial"], &v, func(v *osscp.Variable) *osscp.Value { return &v.Initial })
	r.ends(keys["final"], &v, func(v *osscp.Variable) *osscp.Value { return &v.Final })
	return v
}

// ends reads a mapping of variable: value, into one end of each.
func (r *reader) ends(f field, p *osscp.Problem, end func(*osscp.Variable) *osscp.Value) {
	variables := map[string]*osscp.Variable{}
	for _, group := range [][]osscp.Variable{p.States, p.Controls} {
		for i := range group {
			variables[group[i].Name] = &group[i]
		}
	}
	for _, entry := range r.byVariable(f, slices.Concat(p.States, p.Controls)) {
		if v := variables[entry.key]; v != nil {
			*end(v) = r.array(entry)
		} else {
			r.fail(entry, "%s is not a state or a control%s", document.Quote(entry.key),
				suggest.Hint(entry.key, slices.Sorted(maps.Keys(variables))))
		}
	}
}

// withEnds returns a vehicle whose variables hold its initial and final values, as those of a Problem do.
func withEnds(vehicle *document.Node) *document.Node {
	for _, end := range []string{"initial", "final"} {
		for _, value := range cmp.Or(vehicle.Get(end), &document.Node{}).Entries {
			for _, group := range []string{"states", "controls"} {
				if variable, found := vehicle.Get(group).Find(value.Key); found {
					vehicle = graft(vehicle, document.Entry{Key: end, Line: value.Line, Value: value.Value}, group,
						variable.Key)
				}
			}
		}
	}
	return vehicle
}

// graft returns a node with an entry in the mapping at a path, which must be there.
func graft(node *document.Node, entry document.Entry, path ...string) *document.Node {
	if len(path) > 0 {
		inner, _ := node.Find(path[0])
		inner.Value = graft(inner.Value, entry, path[1:]...)
		entry = inner
	}
	grafted := *node
	grafted.Entries = append([]document.Entry{entry}, node.Entries...) // a search finds the first of a key
	return &grafted
}

// only returns a mapping with none but the given keys.
func only(mapping *document.Node, keys []string) *document.Node {
	kept := *mapping
	kept.Entries = slices.DeleteFunc(slices.Clone(mapping.Entries), func(e document.Entry) bool {
		return !slices.Contains(keys, strings.ToLower(e.Key))
	})
	return &kept
}

// namedKeys are the keys that map the user's own names, in which letter case matters.
var namedKeys = []string{"states", "controls", "dynamics", "define", "constraints", "guesses", "unknowns", "parameters",
	"initial", "final"}

// merge lays one value over another. Mappings are merged key by key, a null removes its key, a value
// that is left out changes nothing, and anything else replaces what was there. named says that the keys are the user's
// names.
func merge(under, over *document.Node, named bool) *document.Node {
	if over.Kind == document.Null && over.Text == "" {
		return under
	}
	if under.Kind != document.Mapping || over.Kind != document.Mapping {
		return over
	}
	merged := *over
	merged.Entries = slices.Clone(under.Entries)
	places := make(map[string]int, len(under.Entries))
	spelling := func(key string) string {
		if named {
			return key
		}
		return strings.ToLower(key)
	}
	for i, entry := range under.Entries {
		places[spelling(entry.Key)] = i
	}
	for _, entry := range over.Entries {
		if i, found := places[spelling(entry.Key)]; found && entry.Value.Kind == document.Null &&
			entry.Value.Text != "" {
			merged.Entries[i].Value = nil
		} else if found && merged.Entries[i].Value != nil {
			entry.Value = merge(merged.Entries[i].Value, entry.Value, !named &&
				slices.Contains(namedKeys, spelling(entry.Key)))
			merged.Entries[i] = entry
		} else {
			merged.Entries = append(merged.Entries, entry)
		}
	}
	merged.Entries = slices.DeleteFunc(merged.Entries, func(e document.Entry) bool { return e.Value == nil })
	return &merged
}
