// Package cpu decides which of the amd64 assembly kernels this CPU can run.
package cpu

import "golang.org/x/sys/cpu"

// A Level is a set of extensions that kernels may use. Each includes those before it.
type Level uint8

// The levels. The assembly depends on their numbers.
const (
	Go Level = iota
	AVX2
	AVX512
)

// String returns the name that Stats gives a level.
func (l Level) String() string { return [...]string{"go", "avx2", "avx512"}[l] }

// Best returns the highest level for which the CPU has every extension that any kernel uses.
// Processors with AVX2 have the others of that level too, but a virtual machine can hide any of them.
//
// A kernel that needs a further extension must add it here and to .ci/cpus.
func Best() Level {
	switch x := &cpu.X86; {
	case !x.HasAVX || !x.HasAVX2 || !x.HasBMI1 || !x.HasBMI2 || !x.HasPOPCNT || !x.HasCX16:
		return Go
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL && x.HasAVX512VPOPCNTDQ:
		return AVX512
	}
	return AVX2
}
