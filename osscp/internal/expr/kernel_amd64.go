//go:build !purego

package expr

import "golang.org/x/sys/cpu"

// arithmetic is portableArithmetic, with the same bits, four lanes at a time.
// BenchmarkArithmetic shows the gain.
func arithmetic(code []instruction, registers []Lanes) int {
	if !cpu.X86.HasAVX2 {
		return portableArithmetic(code, registers)
	}
	return vectorArithmetic(&code[0], len(code), &registers[0])
}

//go:noescape
func vectorArithmetic(code *instruction, n int, registers *Lanes) int
