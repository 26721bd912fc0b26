package main

import (
	"context"
	"fmt"
	"os"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/bench/peers"
)

// leastValueRate lets a typed value take just under 1.2 times as long as a bare payload.
const leastValueRate = 0.84

var valueWork = peers.Stepping{Federates: 2, Messages: 100}

// valuesInGo sets typed values beside bare payloads, and beside the values of HELICS.
func valuesInGo(_ context.Context, s *session, _ string) (comparison, error) {
	c := comparison{unit: messages}
	self, err := os.Executable()
	for _, link := range []string{"hosted", "shm"} {
		c.enterValues(s, link, s.fedsim.Stepper(self, federateCommand, link))
	}
	for _, core := range []string{"zmq", "tcp"} {
		c.contenders = append(c.contenders, publisher(s, "HELICS, "+core, peers.HELICS(core), peers.Converted))
	}
	c.targets = append(c.targets, target{"converted, hosted", 1, "HELICS"})
	return c, err
}

func valuesInPython(_ context.Context, s *session, _ string) (comparison, error) {
	c := comparison{unit: messages}
	c.enterValues(s, "Python", s.fedsim.PythonStepper())
	return c, nil
}

func (c *comparison) enterValues(s *session, variant string, stepper peers.Stepper) {
	for _, content := range []peers.Content{peers.Payloads, peers.Values, peers.Converted} {
		c.contenders = append(c.contenders, publisher(s, fmt.Sprint(content, ", ", variant), stepper, content))
	}
	c.targets = append(c.targets, target{fmt.Sprint(peers.Values, ", ", variant), leastValueRate, fmt.Sprint(peers.Payloads, ", ", variant)})
}

func publisher(s *session, name string, stepper peers.Stepper, content peers.Content) contender {
	return contender{name: name, run: forASecond(func(ctx context.Context, steps int) (peers.Result, error) {
		work := valueWork
		work.Steps = steps
		return work.Run(ctx, stepper.Publishing(content), s.drivers)
	})}
}

// topicSteps is the work of a federate under [peers.Stepper.Publishing].
type topicSteps struct {
	*federate.Federate
	content peers.Content
	outputs []*federate.Output[float64]
	inputs  []*federate.Input[float64] // only if it converts
}

func subscribeToNext(ctx context.Context, f *federate.Federate, content peers.Content, next string, topics int) (t topicSteps, err error) {
	t = topicSteps{Federate: f, content: content}
	for i := 0; i < topics && err == nil; i++ {
		t.outputs = append(t.outputs, federate.NewOutput[float64](f, fmt.Sprint(i), "kW"))
		if topic := fmt.Sprint(next, "/", i); content == peers.Converted {
			var in *federate.Input[float64]
			in, err = federate.NewInput(ctx, f, topic, 0.0, "W")
			t.inputs = append(t.inputs, in)
		} else {
			err = f.Subscribe(ctx, topic)
		}
	}
	return t, err
}

func (t topicSteps) take(ctx context.Context, steps int) (received int, err error) {
	payload := make([]byte, 8)
	for range steps {
		due := t.Now() + step
		for _, out := range t.outputs {
			if t.content == peers.Payloads {
				err = t.Send(ctx, federate.Message{Topic: out.Topic(), Time: due, Payload: payload})
			} else {
				err = out.SetAt(ctx, 1.5, due)
			}
			if err != nil {
				return 0, err
			}
		}
		grant, err := t.Advance(ctx, due)
		if err != nil {
			return 0, err
		}
		received += t.count(grant.Messages, due)
	}
	return received, nil
}

func (t topicSteps) count(messages []federate.Message, due time.Duration) (received int) {
	if t.content == peers.Converted {
		for _, in := range t.inputs {
			if at, _ := in.Time(); at == due && in.Value() == 1500 {
				received++
			}
		}
		return received
	}
	for i := range messages {
		m := &messages[i]
		if x, _ := m.Value.Number(); m.Time == due && (x == 1.5 || len(m.Payload) == 8) {
			received++
		}
	}
	return received
}
