package programs

import (
	"context"
	"errors"
	"io"
)

// Run runs one command with further variables, until it exits or ctx ends. Its lines go to out under
// its name. Run leaves none of its descendants behind, and returns an error unless its status was 0.
func Run(ctx context.Context, name string, command, environment []string, out io.Writer) error {
	ps := programs{console: &console{out: out}, exits: make(chan *program, 1)}
	defer ps.stop()
	if err := ps.start(&outsider{name: name, command: command, dir: "."}, environment); err != nil {
		return err
	}
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case p := <-ps.exits:
		if state := p.cmd.ProcessState; !state.Success() {
			return errors.New(state.String())
		}
		return nil
	}
}
