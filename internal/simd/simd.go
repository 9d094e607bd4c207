// Package simd holds arithmetic on many values at once, in assembly where the processor allows and
// otherwise in Go. The build tag purego leaves the assembly out. BenchmarkKernels shows its gain.
package simd

import "golang.org/x/sys/cpu"

// Width is the number of values in one vector register.
const Width = 4

// Enabled is true where the processor has AVX2 and FMA. Tests clear it to hold
// the assembly to the Go code that it stands for.
var Enabled = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// Pad rounds n up to a multiple of Width.
func Pad(n int) int { return (n + Width - 1) &^ (Width - 1) }
