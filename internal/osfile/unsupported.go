//go:build !(linux || darwin || freebsd || windows) || !(amd64 || arm64 || 386 || arm.7 || loong64 || mips64le || ppc64le || riscv64)

package osfile

// The body is little-endian words, changed by 64-bit atomics that must hold
// across processes. Go emulates those with locks on MIPS32 and on ARM before v7.
var _ = bitstore_needs_Linux_macOS_FreeBSD_or_Windows_on_a_little_endian_CPU_with_64_bit_atomics
