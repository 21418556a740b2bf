// Package cpu decides whether this CPU can run the amd64 assembly kernels.
package cpu

import "golang.org/x/sys/cpu"

// RunsAVX2Kernels reports whether the CPU has AVX2 and every other extension that
// any of the amd64 kernels uses. Processors with AVX2 have the others too, but a
// virtual machine can hide any of them.
//
// A kernel that needs a further extension must add it here and to .ci/cpus.
func RunsAVX2Kernels() bool {
	x := &cpu.X86
	return x.HasAVX && x.HasAVX2 && x.HasBMI1 && x.HasBMI2 && x.HasPOPCNT && x.HasCX16
}
