package cmd

import "github.com/spf13/cobra"

func checkCommand() *cobra.Command {
	var f jobFlags
	cmd := &cobra.Command{
		Use:   "check SCENARIO",
		Short: "Validate and describe a scenario without running it",
		Example: `  fedsim check scenario.yaml
  fedsim check baseline-2ms -n 4 --json`,
		Args: scenarioArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			job, err := f.load(cmd, args[0], true)
			if err != nil {
				return err
			}
			description := job.Describe()
			if err := job.DescribeOutside(description); err != nil {
				return err
			}
			if f.json {
				job.ListNeighbors(description)
			}
			return show(cmd, description, f.json)
		},
	}
	f.register(cmd.Flags(), defaultFederatesUsage)
	return cmd
}
