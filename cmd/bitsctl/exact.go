package main

import (
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/internal/cli/number"
	"github.com/bitstore/bitstore/internal/cli/partition"
	"github.com/bitstore/bitstore/internal/cli/terminal"
)

// exactHelp is part of the help of common and top.
const exactHelp = `
Data that does not fit in --memory goes to temporary files in TMPDIR. These
files are removed no matter how the command ends.`

// exactFlags are the flags that common and top share.
type exactFlags struct {
	inputFlags
	memory number.SizeFlag
}

func (x *exactFlags) register(cmd *cobra.Command) {
	x.memory = partition.DefaultMemory
	cmd.Flags().Var(&x.memory, "memory", "use at most `SIZE` of memory, plus 64MiB of overhead")
	x.registerText(cmd)
}

// start returns the options for a job on the named inputs, and shows the job's progress until stop is called. Call stop
// before printing any output that may go to the same terminal.
func (x *exactFlags) start(names []string) (o partition.Options, stop func()) {
	// The heap holds only buffers, so frequent garbage collection is cheap. It keeps the garbage that 16 MiB lines
	// leave behind within the limit that --memory promises.
	debug.SetGCPercent(10)
	o = partition.Options{Input: x.options(), Memory: uint64(x.memory), Progress: new(partition.Progress)}
	if promptIfTyped(names); isTyped(names) {
		return o, func() {}
	}
	return o, terminal.ShowProgress("reading", func() (done, total int64) { return o.Progress.Read(), -1 })
}
