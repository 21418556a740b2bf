package bloom

import (
	"testing"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter/filtertest"
)

func TestContractOfPlainFilters(t *testing.T) { filtertest.Contract(t, &Family, format.Bloom) }

func TestContractOfCountingFilters(t *testing.T) { filtertest.Contract(t, &Family, format.Counting) }
