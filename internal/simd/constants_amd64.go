//go:build !purego

package simd

import "math"

// constants holds the numbers that functions_amd64.s reads.
//
//nolint:unused // the linter reads no assembly
type constants struct {
	// Adding rounder rounds a number to an integer, and leaves that in the last bits.
	rounder, one float64
	// quarterTurn and ln2 are sums of ever smaller parts, which carry more digits than one number can.
	perQuarterTurn float64
	quarterTurn    [3]float64
	perLn2         float64
	ln2            [2]float64
	// The ranges of the arguments.
	mostAngle, mostExponent, leastNormal, mostFinite float64
	rootOfHalf                                       float64
	// inverseFactorials holds 1/i!, and inverseOdds 1/(2i + 1).
	inverseFactorials [18]float64
	inverseOdds       [11]float64
}

//nolint:unused // as above
var table = func() constants {
	const highTurn, middleTurn, highLn2 = float64(math.Pi / 2), 6.123233995736766e-17, float64(math.Ln2)
	c := constants{rounder: 3 << 51, one: 1,
		perQuarterTurn: 2 / math.Pi, quarterTurn: [3]float64{highTurn, middleTurn, -1.4973849048591698e-33},
		perLn2: 1 / math.Ln2, ln2: [2]float64{highLn2, 2.3190468138462996e-17},
		mostAngle: 1e9, mostExponent: 700, leastNormal: 0x1p-1022, mostFinite: math.MaxFloat64,
		rootOfHalf: math.Sqrt2 / 2}
	factorial := 1.0
	for i := range c.inverseFactorials {
		c.inverseFactorials[i], factorial = 1/factorial, factorial*float64(i+1)
	}
	for i := range c.inverseOdds {
		c.inverseOdds[i] = 1 / float64(2*i+1)
	}
	return c
}()
