package cmd

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/fedsim-rti/fedsim/federate"
)

// playMember is a listed federate. At each step it publishes $SAY and its time on NAME/x, and it ends by
// writing down all that it has heard. It also subscribes to $HEAR, prints a line at $MENTION and fails at $FAIL.
// With $SAVE it asks for a checkpoint at each step.
func playMember() error {
	ctx, heard := context.Background(), ""
	f, err := federate.JoinScenario(ctx, federate.Config{
		Save:    func() ([]byte, error) { return []byte(heard), nil },
		Restore: func(state []byte) error { heard = string(state); return nil },
	})
	if err != nil {
		return err
	}
	defer f.Close()
	if topic := os.Getenv("HEAR"); topic != "" {
		if err := f.Subscribe(ctx, topic); err != nil {
			return err
		}
	}
	x := federate.NewOutput[string](f, "x", "")
	for step, err := range f.Steps(ctx, 0) {
		if err != nil {
			return err
		}
		for _, m := range step.Messages {
			heard += fmt.Sprintf("%v: %s from %s for %v: %v\n", step.Time, m.Topic, m.From, m.Time, m.Value)
		}
		if os.Getenv("SAVE") != "" {
			f.RequestSave(false)
		}
		if step.Time.String() == os.Getenv("MENTION") {
			fmt.Println("at", step.Time)
		}
		if step.Time.String() == os.Getenv("FAIL") {
			return errors.New("it has failed")
		}
		if say := os.Getenv("SAY"); say != "nothing" {
			if err := x.Set(ctx, strings.TrimSpace(fmt.Sprint(say, " ", step.Time))); err != nil {
				return err
			}
		}
	}
	fmt.Println("done")
	return errors.Join(os.WriteFile(filepath.Join(os.Getenv("FEDSIM_RESULTS"), f.Name()+".txt"), []byte(heard), 0o666), f.Resign(ctx))
}
