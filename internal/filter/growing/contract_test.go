package growing

import (
	"testing"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter/filtertest"
	"github.com/bitstore/bitstore/internal/interleave"
)

func TestContract(t *testing.T) { filtertest.Contract(t, &Family, format.Growing) }

func TestEveryInterleaving(t *testing.T) { interleave.RunTagged(t) }
