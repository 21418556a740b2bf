//go:build !amd64 || purego

package ttl

import "github.com/bitstore/bitstore/internal/words"

func kernel() string { return "go" }

func survey(first, second *bucket, fingerprint uint32, now seconds) (matching, free uint32) {
	return surveyGo(first, second, fingerprint, now)
}

func latest(first, second *bucket, fingerprint uint32) seconds {
	return latestGo(first, second, fingerprint)
}

func holds(first, second *bucket, fingerprint uint32) bool {
	return holdsGo(first, second, fingerprint)
}

func prefetchBuckets(first, second *bucket) {
	words.PrefetchAt(first)
	words.PrefetchAt(second)
}
