// Package atom provides the operations of sync/atomic for the words of a mapped file, where any access may fault.
//
// Under the race detector, sync/atomic runs C code on the system stack, where a fault cannot be recovered and ends
// the process. So in race builds on amd64 and arm64 these operations are written in assembly instead. Nothing is
// lost, because the detector does not watch mapped memory.
package atom
