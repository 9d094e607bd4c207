//go:build !purego

package expr

import "github.com/osscp/osscp-go/internal/simd"

// arithmetic is portableArithmetic, with the same bits, four lanes at a time. BenchmarkArithmetic shows the gain.
func arithmetic(code []instruction, registers []Lanes, n int) int {
	switch {
	case !simd.Enabled:
		return portableArithmetic(code, registers, n)
	case n <= 4:
		return arithmetic4(code, &registers[0])
	case n <= 8:
		return arithmetic8(code, &registers[0])
	}
	return arithmetic16(code, &registers[0])
}

//go:noescape
func arithmetic4(code []instruction, registers *Lanes) int

//go:noescape
func arithmetic8(code []instruction, registers *Lanes) int

//go:noescape
func arithmetic16(code []instruction, registers *Lanes) int
