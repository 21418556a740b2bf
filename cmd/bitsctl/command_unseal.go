package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/internal/cli/number"
	"github.com/bitstore/bitstore/internal/cli/terminal"
	"github.com/bitstore/bitstore/internal/filter/allowlist"
	"github.com/bitstore/bitstore/internal/kind"
	"github.com/bitstore/bitstore/internal/mapped"
)

func newUnsealCommand() *cobra.Command {
	var out wordFlag
	cmd := &cobra.Command{
		Use:   "unseal FILE [-o LIVE]",
		Short: "Replace a sealed file with a live copy, or restore a backup",
		Long: `Replace a sealed file with a live copy, which accepts writes. Processes that
have the sealed file open continue to use it. The copy has no allowlist (see
build --except), because adding keys could make the allowlist incorrect. The
file's permissions are kept, even if they are read-only. A file that is already
live is left unchanged.

With -o, keep FILE unchanged, and write the live copy to LIVE, which must not
exist yet. Use this to restore a backup or a checkpoint.`,
		Example: `  bitsctl unseal words.bits
  bitsctl add words.bits more.txt
  bitsctl seal words.bits
  bitsctl unseal /var/lib/app/seen.bits -o /run/app/seen.bits`,
		Args: wantArgs(1, 1),
		RunE: func(_ *cobra.Command, args []string) error {
			return terminal.Working("unsealing", func() error {
				if out != "" {
					return restore(args[0], string(out))
				}
				return unseal(args[0])
			})
		},
	}
	cmd.Flags().VarP(&out, "output", "o", "keep FILE unchanged, and write the live copy to `LIVE`")
	return cmd
}

func restore(path, out string) error {
	if _, err := kindAt(path, kind.Add); err != nil {
		return err
	}
	if err := checkOutput(out); err != nil {
		return err
	}
	h, err := mapped.Restore(path, out)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s: already exists, and may have keys that %s lacks; remove it first, once its writers have stopped", out, path)
	} else if err == nil {
		warnOfDropped(out, allowlist.Entries(&h), "an add")
	}
	return err
}

func unseal(path string) error {
	k, err := kindAt(path, kind.Add)
	if err != nil {
		return err
	}
	dropped, err := k.Unseal(path)
	warnOfDropped(path, dropped, "an add")
	if err == nil {
		warnIfReadOnly(path)
	}
	return err
}

func warnIfReadOnly(path string) {
	if info, err := os.Stat(path); err != nil || info.Mode()&0o222 != 0 {
		return
	}
	command := suggest("chmod", "u+w", asArgument(path))
	if runtime.GOOS == "windows" {
		command = suggest("attrib", "-r", asArgument(path))
	}
	terminal.Warn(fmt.Sprintf("%s is live, but keeps its read-only mode; to change it, first run %s", path, command))
}

// warnOfDropped warns that an allowlist with this many entries was left out of path. something names what could have
// made the allowlist incorrect, such as "an add".
func warnOfDropped(path string, entries uint64, something string) {
	if entries > 0 {
		terminal.Warn(fmt.Sprintf("%s: the allowlist of %s was dropped, since %s could make it untrue; those keys test present again, until a new build with --except",
			path, number.Plural(entries, "key"), something))
	}
}
