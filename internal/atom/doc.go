// Package atom is sync/atomic for the words of a mapped file, which may fault.
//
// Under the race detector, sync/atomic runs in C on the system stack, where a
// fault ends the process. The detector does not watch mapped memory anyway, so
// with it, on amd64 and arm64, these calls are assembly.
package atom
