package cmd

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/fedsim-rti/fedsim/internal/study/diff"
	"github.com/fedsim-rti/fedsim/internal/study/report"
	"github.com/fedsim-rti/fedsim/internal/text"
)

func reportCommand() *cobra.Command {
	var out string
	cmd := &cobra.Command{
		Use:   "report DIR",
		Short: "Write one offline page of plots from a result folder, or from a sweep's",
		Example: `  fedsim report results/baseline
  fedsim report results/sweep-baseline --out sweep.html`,
		Args: takes(1, 1, "one result folder, of the kind that run and sweep write"),
		RunE: func(cmd *cobra.Command, args []string) error {
			page, err := report.Build(args[0])
			if err != nil {
				return err
			}
			path, err := page.Save(out)
			if errors.Is(err, report.ErrNotAReport) {
				return err
			} else if err != nil {
				return failure(err)
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), text.Printable(path))
			return failure(errors.Join(err, page.Unfinished))
		},
	}
	cmd.Flags().StringVar(&out, "out", "", "write the page to this `FILE` (default: report.html in the folder)")
	return cmd
}

func diffCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "diff DIR DIR",
		Short: "Say whether two runs agree, and where they first differ",
		Example: `  fedsim diff results/baseline results/baseline-2
  fedsim diff results/reference results/split --json`,
		Args: takes(2, 2, "two result folders, of the kind that run and sweep write"),
		RunE: func(cmd *cobra.Command, args []string) error {
			comparison, err := diff.Folders(args[0], args[1])
			if err != nil {
				return err
			}
			if err := show(cmd, comparison, asJSON); err != nil || comparison.Agree {
				return err
			}
			if comparison.Undecided {
				return errors.New("nothing that could be compared differs, but without recordings the results can't be said to agree")
			}
			return failure(errors.New("the results differ"))
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON, and nothing else, on standard output")
	return cmd
}
