package ribbon

import (
	"testing"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter/filtertest"
)

func TestContract(t *testing.T) { filtertest.Contract(t, &Family, format.RibbonFilter) }
