//go:build !(linux || darwin || freebsd || windows) || !(amd64 || arm64 || 386 || arm.7 || loong64 || mips64le || ppc64le || riscv64)

package osfile

// This undefined name stops the build on unsupported platforms. A file's body consists of little-endian words,
// changed by 64-bit atomic operations that must work across processes. On MIPS32 and on ARM before v7, Go emulates
// those operations with locks that work only within one process.
var _ = bitstore_needs_Linux_macOS_FreeBSD_or_Windows_on_a_little_endian_CPU_with_64_bit_atomics
