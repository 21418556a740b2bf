// Package cpu decides which of the amd64 assembly kernels this CPU can run. A kernel is an inner loop that has a
// version for each instruction set.
package cpu

import "golang.org/x/sys/cpu"

// A Level is a set of instruction set extensions that kernels may use. Each level includes the levels before it.
type Level uint8

// The levels. The assembly depends on their numbers.
const (
	Go Level = iota
	AVX2
	AVX512
)

// String returns the level's name, as Stats reports it.
func (l Level) String() string { return [...]string{"go", "avx2", "avx512"}[l] }

// Best returns the highest level for which the CPU has every extension that any kernel uses. Real processors with
// AVX2 have all the other extensions of that level, but a virtual machine can hide any of them.
//
// If a kernel needs a further extension, add it here and to .ci/cpus.
func Best() Level {
	switch x := &cpu.X86; {
	case !x.HasAVX || !x.HasAVX2 || !x.HasBMI1 || !x.HasBMI2 || !x.HasPOPCNT || !x.HasCX16:
		return Go
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL && x.HasAVX512VPOPCNTDQ:
		return AVX512
	}
	return AVX2
}
