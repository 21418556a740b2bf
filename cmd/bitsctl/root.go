package main

import (
	"cmp"
	"fmt"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/store"
)

// run runs one command line and returns its exit status.
func run(args []string) int {
	signals.listen()
	root := newRoot()
	addBuiltins(root)
	root.SetArgs(args)
	status := report(root.Execute())
	signals.commandEnded()
	return status
}

const helpWidth = 80

func newRoot() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:   "bitsctl",
		Short: "Bloom filters and bitmaps in memory-mapped files",
		Long: `bitsctl stores sets in memory-mapped files, which open instantly and which many
processes can share. You choose the kind of file with one of these values of
--kind, or with one of these flags:

` + kindsHelp() + `
A file is either live or sealed. A live file, made by create, accepts writes. A
sealed file, made by build or seal, has checksums and cannot be changed.

The exit status is 0 for success or "yes", 1 for "no", and 2 for an error.`,
		Example: `  bitsctl build words.bits words.txt --fp-rate 0.001
  bitsctl has words.bits zebra
  bitsctl filter -v words.bits essay.txt`,
		Version:       version(),
		Args:          unknownCommand,
		RunE:          func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
		SilenceErrors: true,
		SilenceUsage:  true,

		SuggestionsMinimumDistance: 2,
	}
	root.Flags().Bool("version", false, "print the version")
	root.SetUsageTemplate(strings.ReplaceAll(root.UsageTemplate(), ".FlagUsages ", fmt.Sprintf(".FlagUsagesWrapped %d ", helpWidth)))
	root.SetFlagErrorFunc(flagError)
	addGroup(root, "Make a file:", newPlanCommand(), newCreateCommand(), newBuildCommand(), newCombineCommand(), newFlattenCommand(), newSaveCommand(), newShardCommand())
	addGroup(root, "Change a file:", newAddCommand(), newDedupeCommand(), newOnceCommand(), newRemoveCommand(), newResetCommand(),
		newSealCommand(), newUnsealCommand(), newInstallCommand())
	addGroup(root, "Query a file:", newHasCommand(), newFilterCommand(), newCountCommand(), newListCommand(),
		newInfoCommand(), newVerifyCommand(), newCompareCommand())
	addGroup(root, "Exchange files with other tools:", newImportCommand(), newExportCommand())
	addGroup(root, "Get exact answers from large text files:", newCommon(), newTop())
	return root
}

func kindsHelp() string {
	var help strings.Builder
	for _, k := range store.Kinds() {
		fmt.Fprintf(&help, "  %-16s %s\n", cmp.Or(k.About.Flag, k.String()), k.About.Summary)
	}
	return help.String()
}

// addBuiltins adds cobra's help and completion commands, and makes them fail on an invalid argument.
func addBuiltins(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "help":
			cmd.Args = func(_ *cobra.Command, args []string) error {
				if topic, _, _ := root.Find(args); topic != root {
					return nil
				}
				return unknownCommand(root, args)
			}
		case "completion":
			cmd.RunE = root.RunE // Cobra checks the arguments only if the command is runnable.
			cmd.Args = func(_ *cobra.Command, args []string) error {
				if len(args) == 0 {
					return nil
				}
				return fmt.Errorf("unknown shell %q; use bash, zsh, fish or powershell", args[0])
			}
		}
	}
}

func addGroup(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title})
	for _, cmd := range commands {
		cmd.GroupID = title
		cmd.Flags().SortFlags = false
		root.AddCommand(cmd)
	}
}

// release is the version of a packaged bitsctl. The linker sets it; see .goreleaser.yaml.
var release string

func version() string {
	var module string
	if info, ok := debug.ReadBuildInfo(); ok {
		module = info.Main.Version
	}
	return fmt.Sprintf("%s, file format %d", cmp.Or(release, module, "(devel)"), format.Version)
}

// unknownCommand replaces cobra's own check for an unknown command, whose message has several lines.
func unknownCommand(root *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	if near := root.SuggestionsFor(args[0]); len(near) > 0 {
		return fmt.Errorf("unknown command %q; did you mean %s?", args[0], strings.Join(near, " or "))
	}
	return usageError(root, "unknown command %q", args[0])
}

// unlimited is the value of wantArgs's parameter most that allows any number of arguments.
const unlimited = -1

// wantArgs returns a check that the number of a command's arguments is between least and most, inclusive.
func wantArgs(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			return fmt.Errorf("too few arguments; usage: bitsctl %s", cmd.Use)
		case most != unlimited && len(args) > most:
			return fmt.Errorf("unexpected argument %q; usage: bitsctl %s", args[most], cmd.Use)
		}
		return nil
	}
}
