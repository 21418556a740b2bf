package sizing

import "github.com/bitstore/bitstore/internal/probe"

const pageCells, lineWords, lineCells = probe.PageCells, probe.LineWords, 64 * probe.LineWords

// pagedModel computes the exact false-positive rate of the paged layout for one k.
//
// A block is the unit that a key's hash selects first: a cache line if k is at most 8, and otherwise a page. The
// number of keys in a block has a binomial distribution. Given that number, a query's cache lines are independent,
// because each is in its own segment of the page. Within one cache line, the number of the query's bits that are set
// is a Markov chain with one step per key.
type pagedModel struct {
	blockCells uint64
	collision  float64 // the probability that two keys have the same hash
	chains     []coverChain
	given      []float64 // the rate, indexed by the number of keys in the block
}

type coverChain struct {
	probes  int
	segment uint64
	lines   int                                   // how many of the query's cache lines have these parameters
	step    [lineWords + 1][lineWords + 1]float64 // step[t][u] is the probability of going from t set bits to u
	state   [lineWords + 1]float64
}

func newPagedModel(k uint32) *pagedModel {
	plan := probe.PlanLines(k)
	m := &pagedModel{blockCells: pageCells, collision: 0x1p-128, given: []float64{0}}
	if len(plan) == 1 {
		m.blockCells, m.collision, plan[0].Count = lineCells, 0x1p-64, 1
	}
next:
	for _, l := range plan {
		for i := range m.chains {
			if c := &m.chains[i]; c.probes == l.Probes && c.segment == l.Count {
				c.lines++
				continue next
			}
		}
		m.chains = append(m.chains, newCoverChain(l.Probes, l.Count))
	}
	return m
}

func newCoverChain(probes int, segment uint64) coverChain {
	c := coverChain{probes: probes, segment: segment, lines: 1}
	c.state[0] = 1
	here := 1 / float64(segment)
	for t := range probes + 1 {
		c.step[t][t] = 1 - here
		// The added key probes some of the words in which the query's bit is still clear, and hits that bit in some of them.
		open := probes - t
		for shared := range open + 1 {
			p := mul(here, choose(open, shared)*choose(lineWords-open, probes-shared)/choose(lineWords, probes))
			for hits := range shared + 1 {
				q := mul(p, choose(shared, hits))
				for i := range shared {
					if q /= 64; i >= hits {
						q = mul(q, 63)
					}
				}
				c.step[t][t+hits] += float64(q)
			}
		}
	}
	return c
}

func choose(n, k int) float64 {
	ways := 1
	for i := range k {
		ways = ways * max(n-i, 0) / (i + 1)
	}
	return float64(ways)
}

// rateGiven returns the rate in a block that holds the given number of keys.
func (m *pagedModel) rateGiven(keys uint64) float64 {
	for uint64(len(m.given)) <= keys {
		if m.given[len(m.given)-1] > 1-1e-9 {
			return 1
		}
		rate := 1.0
		for i := range m.chains {
			c := &m.chains[i]
			for u := c.probes; u >= 0; u-- {
				var sum float64
				for t := range u + 1 {
					sum += mul(c.state[t], c.step[t][u])
				}
				c.state[u] = sum
			}
			for range c.lines {
				rate = mul(rate, c.state[c.probes])
			}
		}
		m.given = append(m.given, rate)
	}
	return m.given[keys]
}

// rate returns the rate of a filter with the given number of pages after n keys.
func (m *pagedModel) rate(pages, n uint64) float64 {
	blocks := pages * (pageCells / m.blockCells)
	mode := n / blocks
	if mode > 32*m.blockCells {
		return 1
	}
	// The binomial weights follow from their ratios, outwards from the mode.
	sum, weights := m.rateGiven(mode), 1.0
	others := float64(blocks - 1)
	for c, w := mode, 1.0; c > 0 && w > 1e-12; c-- {
		w = mul(w, mul(float64(c), others)/float64(n-c+1))
		sum, weights = sum+mul(w, m.rateGiven(c-1)), weights+w
	}
	// Crowded blocks are rare but contribute most of the rate, so sum the tail until its terms are negligible.
	for c, w := mode, 1.0; c < n && w > mul(sum, 1e-12); c++ {
		w = mul(w, float64(n-c)/mul(float64(c+1), others))
		sum, weights = sum+mul(w, m.rateGiven(c+1)), weights+w
	}
	return min(sum/weights+mul(float64(n), m.collision), 1)
}

func pagedRate(m uint64, k uint32, n uint64) float64 {
	return newPagedModel(k).rate(max(m/pageCells, 1), n)
}

// KeysAt returns the most keys that a paged filter can hold without exceeding the given rate.
func (s Shape) KeysAt(rate float64) uint64 {
	model := newPagedModel(s.K)
	tooMany, _ := least(1, s.M, func(n uint64) bool { return model.rate(s.M/pageCells, n) > rate })
	return max(tooMany, 2) - 1
}

// FillAt returns the fraction of the cells that n keys are expected to set in a paged filter.
func (s Shape) FillAt(n uint64) float64 { return atLeastOnce(float64(s.K)/float64(s.M), n) }
