//go:build !amd64 || purego

package ribbon

import (
	"iter"
	"slices"
)

func kernels() iter.Seq[bool] { return slices.Values([]bool{true}) }
