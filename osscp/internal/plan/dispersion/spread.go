package dispersion

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// Spread mirrors osscp.Spread.
type Spread struct {
	Name                      string
	Flights                   int
	Min, P5, Median, P95, Max float64
}

// spreadOf sorts the values, and interpolates between them. With none, all its numbers are NaN.
func spreadOf(name string, values []float64) Spread {
	slices.Sort(values)
	at := func(share float64) float64 {
		if len(values) == 0 {
			return math.NaN()
		}
		whole, fraction := math.Modf(share * float64(len(values)-1))
		if fraction == 0 {
			return values[int(whole)]
		}
		return (1-fraction)*values[int(whole)] + fraction*values[int(whole)+1]
	}
	return Spread{name, len(values), at(0), at(0.05), at(0.5), at(0.95), at(1)}
}

// gather returns the spread of a value over the flights that were not lost, and have it.
func gather(name string, flights []Flight, value func(*Flight) float64) Spread {
	var values []float64
	for i := range flights {
		if f := &flights[i]; !f.Lost && !math.IsNaN(value(f)) {
			values = append(values, value(f))
		}
	}
	return spreadOf(name, values)
}

// Cost returns the spread of the cost.
func Cost(flights []Flight) Spread {
	return gather("cost", flights, func(f *Flight) float64 { return f.Cost })
}

// Misses returns the spread of the miss of each of the named states that has a final value.
func Misses(flights []Flight, states []string) (spreads []Spread) {
	for j, name := range states {
		if s := gather(name, flights, func(f *Flight) float64 { return f.Misses[j] }); s.Flights > 0 {
			spreads = append(spreads, s)
		}
	}
	return spreads
}

// Broken returns the spread of the largest excess of each limit, over the flights that break it. The limit that most
// of them break comes first.
func Broken(flights []Flight) (spreads []Spread) {
	amounts := map[string][]float64{}
	for _, f := range flights {
		largest := map[string]float64{}
		for _, v := range f.Broken {
			name := v.Name
			if v.Kind != verify.Initial && v.Kind != verify.Final && v.Kind != verify.Border {
				name, _, _ = strings.Cut(name, " in phase ") // it is one limit, wherever a flight breaks it most
			}
			largest[name] = max(largest[name], v.Amount)
		}
		for name, amount := range largest {
			amounts[name] = append(amounts[name], amount)
		}
	}
	for name, values := range amounts {
		spreads = append(spreads, spreadOf(name, values))
	}
	slices.SortFunc(spreads, func(a, b Spread) int { return cmp.Or(b.Flights-a.Flights, cmp.Compare(a.Name, b.Name)) })
	return spreads
}
