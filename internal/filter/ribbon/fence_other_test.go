//go:build !unix

package ribbon

import "testing"

func fencedPage(testing.TB) []uint64 { return make([]uint64, pageWords) }
