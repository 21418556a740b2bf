//go:build !amd64 || purego

package probe

import "testing"

func eachKernel(t *testing.T, test func(*testing.T)) {
	t.Helper()
	t.Run(Kernel(), test)
}
