package main

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
)

// A result is one row of a suite's table.
type result struct {
	what, ours, peer string
	ratio            float64
}

// charted has a row of the chart for each result that it shows, and chartSuites a bar in each row.
var (
	charted = []result{
		{what: "lookup", ours: "`Has`", peer: "bits-and-blooms `Test`"},
		{what: "lookup, in memory", ours: "`Has`", peer: "bits-and-blooms `Test`"},
		{what: "lookup", ours: "`HasMany`", peer: "bits-and-blooms `Test`"},
		{what: "add", ours: "`Add`", peer: "bits-and-blooms `Add`"},
		{what: "add", ours: "`AddMany`", peer: "bits-and-blooms `Add`"},
		{what: "lookup", ours: "`Has`", peer: "parquet-go `Check`"},
		{what: "lookup, in memory", ours: "`Has`", peer: "parquet-go `Check`"},
		{what: "lookup", ours: "`HasMany`", peer: "parquet-go `Check`"},
	}
	chartSuites = []struct{ name, label, colour string }{
		{"filter-1M-16B-0.01", "1M keys", "#8bb8e8"},
		{"filter-500MB-16B-0.01", "500 MB", "#1f5fa8"},
	}
)

// drawChart draws the ratios as bars on a logarithmic scale, to the right of 1× where we win.
func drawChart(path string, results map[string][]result) error {
	const width, top, rowHeight, barHeight, one, doubling = 800, 64, 38, 14, 420, 68
	height := top + rowHeight*len(charted) + 28
	at := func(ratio float64) float64 { return one + doubling*math.Log2(ratio) }
	var svg bytes.Buffer
	draw := func(format string, args ...any) { fmt.Fprintf(&svg, format+"\n", args...) }
	draw(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="13">`, width, height)
	draw(`<rect width="100%%" height="100%%" fill="white"/>`)
	draw(`<text x="12" y="24" font-size="15" font-weight="bold">How many times as fast: 16-byte keys, 1%% false positives</text>`)
	for ratio := 0.5; ratio <= 32; ratio *= 2 {
		draw(`<path d="M%.0f %dV%d" stroke="%s"/>`, at(ratio), top-6, height-28, map[bool]string{false: "#ddd", true: "black"}[ratio == 1])
		draw(`<text x="%.0f" y="%d" text-anchor="middle">%g×</text>`, at(ratio), height-10, ratio)
	}
	for i, suite := range chartSuites {
		draw(`<rect x="%d" y="36" width="12" height="12" fill="%s"/><text x="%d" y="47">%s</text>`, 12+100*i, suite.colour, 30+100*i, suite.label)
	}
	for row, want := range charted {
		_, how, _ := strings.Cut(want.what, ",")
		draw(`<text x="12" y="%d">%s</text>`, top+row*rowHeight+18, strings.ReplaceAll(want.ours+how+", against "+want.peer, "`", ""))
		for i, suite := range chartSuites {
			found := slices.IndexFunc(results[suite.name], func(r result) bool { r.ratio = 0; return r == want })
			if found < 0 {
				return fmt.Errorf("the chart needs the suite %s", suite.name)
			}
			ratio, y := results[suite.name][found].ratio, top+row*rowHeight+i*barHeight
			draw(`<rect x="%.1f" y="%d" width="%.1f" height="%d" fill="%s"/>`, min(at(ratio), one), y, math.Abs(at(ratio)-one), barHeight-1, suite.colour)
			draw(`<text x="%.0f" y="%d" font-size="12">%.2g×</text>`, max(at(ratio), one)+5, y+11, ratio)
		}
	}
	draw(`</svg>`)
	return os.WriteFile(path, svg.Bytes(), 0o666)
}
