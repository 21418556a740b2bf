package expiring

import (
	"testing"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter/filtertest"
	"github.com/bitstore/bitstore/internal/interleave"
)

func TestContract(t *testing.T) { filtertest.Contract(t, &Family, format.Expiring) }

func TestEveryInterleaving(t *testing.T) { interleave.RunTagged(t) }
