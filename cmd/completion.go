package cmd

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/fedsim-rti/fedsim/internal/federation/auto"
	"github.com/fedsim-rti/fedsim/internal/input/schema"
)

const noFiles = cobra.ShellCompDirectiveNoFileComp

// flagWords has the values of the flags that take one of a few. It is a function, since main may register modules.
func flagWords() map[string][]string {
	return map[string][]string{
		"tm":         auto.Modules(),
		"nulls":      {"auto", "lazy", "periodic", "eager", "demand"},
		"transport":  transports,
		"log-level":  {"debug", "info", "warn", "error"},
		"log-format": {"text", "json"},
	}
}

// addCompletion must follow the last AddCommand. It goes by flags' names and by the words in usage
// lines, so that a new command needs no code of its own.
func addCompletion(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	walk(root, func(cmd *cobra.Command) {
		cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) {
			_ = cmd.RegisterFlagCompletionFunc(flag.Name, completeFlag(flag)) // a flag that has its own keeps it
		})
		switch usage := strings.Fields(cmd.Use); {
		case cmd.ValidArgsFunction != nil || cmd.HasSubCommands():
		case slices.Contains(usage, "SCENARIO"):
			cmd.ValidArgsFunction = firstArgument(completeScenario)
		case len(usage) > 1 && strings.Contains(usage[1], "DIR"):
			cmd.ValidArgsFunction = cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
		case len(usage) == 1:
			cmd.ValidArgsFunction = cobra.NoFileCompletions
		}
		if cmd.Example == "" {
			cmd.Example = builtInExamples[cmd.Name()]
		}
	})
}

// builtInExamples are for the commands that cobra adds.
var builtInExamples = map[string]string{
	"help":       "  fedsim help run",
	"completion": "  source <(fedsim completion bash)\n  fedsim completion fish | source",
	"bash":       "  source <(fedsim completion bash)",
	"zsh":        "  source <(fedsim completion zsh)",
	"fish":       "  fedsim completion fish | source",
	"powershell": "  fedsim completion powershell | Out-String | Invoke-Expression",
}

func walk(cmd *cobra.Command, visit func(*cobra.Command)) {
	visit(cmd)
	for _, child := range cmd.Commands() {
		walk(child, visit)
	}
}

func firstArgument(complete func(typed string) ([]string, cobra.ShellCompDirective)) cobra.CompletionFunc {
	return func(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		if len(args) > 0 {
			return nil, noFiles
		}
		return complete(typed)
	}
}

// completeScenario offers the presets that match. Shells turn to files once none does.
func completeScenario(typed string) ([]string, cobra.ShellCompDirective) {
	presets := slices.DeleteFunc(presetLines("%s\t%s"), func(line string) bool { return !strings.HasPrefix(line, typed) })
	return presets, cobra.ShellCompDirectiveDefault
}

func completeFlag(flag *pflag.Flag) cobra.CompletionFunc {
	words := flagWords()[flag.Name]
	switch placeholder, _ := pflag.UnquoteUsage(flag); {
	case words != nil:
		return cobra.FixedCompletions(words, noFiles)
	case flag.Name == "set":
		return completeKey
	case placeholder == "FILE":
		return cobra.FixedCompletions(nil, cobra.ShellCompDirectiveDefault)
	case placeholder == "DIR":
		return cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
	}
	return cobra.NoFileCompletions
}

func completeKey(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	if strings.Contains(typed, "=") {
		return schema.Complete(typed), noFiles
	}
	return schema.Complete(typed), noFiles | cobra.ShellCompDirectiveNoSpace
}

// completeVaried adds to the scenario's keys the other things that a sweep can vary.
func completeVaried(flagNames []string) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		candidates, directive := completeKey(cmd, args, typed)
		for _, name := range flagNames {
			if name != "set" && !strings.Contains(typed, "=") && strings.HasPrefix(name, typed) {
				candidates = append(candidates, name+"=")
			}
		}
		return candidates, directive
	}
}
