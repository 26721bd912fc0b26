package netsim

import (
	"errors"
	"fmt"
)

func (s *Switches) check() error {
	switch {
	case s.Latency < 0 || s.Latency > MaxDelay:
		return fmt.Errorf("the switches' latency is %v: it must be 0 to %v", s.Latency, MaxDelay)
	case s.Buffer < 0 || s.Buffer > MaxQueueBytes:
		return fmt.Errorf("the switches' buffer is %d bytes: it must be 0 to %d", s.Buffer, int64(MaxQueueBytes))
	case s.Alpha != 0 && !(s.Alpha >= MinAlpha && s.Alpha <= MaxAlpha):
		return fmt.Errorf("the buffer's alpha is %g: it must be %g to %d", s.Alpha, MinAlpha, MaxAlpha)
	}
	for i := range s.Classes {
		c := &s.Classes[i]
		if c.Priority > ControlPriority || i > 0 && c.Priority <= s.Classes[i-1].Priority {
			return fmt.Errorf("class %d has priority %d: priorities must rise, up to %d", i, c.Priority, ControlPriority)
		}
		if err := s.CheckClass(c); err != nil {
			return fmt.Errorf("the class of priority %d: %w", c.Priority, err)
		}
	}
	return nil
}

// CheckClass says what is wrong with one of the Classes.
func (s *Switches) CheckClass(c *Class) error {
	for _, d := range []Depth{c.Queue, c.Kmin, c.Kmax, c.PauseAbove, c.ResumeBelow, c.Headroom} {
		if d.Bytes < 0 || d.Bytes > MaxQueueBytes || d.Time < 0 || d.Time > MaxDelay || !(d.Share >= 0 && d.Share <= 1) {
			return fmt.Errorf("a depth is %+v: it may have 0 to %d bytes, 0 to %v, and a share of 0 to 1", d, int64(MaxQueueBytes), MaxDelay)
		}
	}
	switch last := s.Classes[len(s.Classes)-1]; {
	case c.Weight > MaxWeight:
		return fmt.Errorf("the weight is %d: it must be 0 to %d", c.Weight, MaxWeight)
	case !(c.MaxProbability >= 0 && c.MaxProbability <= 1):
		return fmt.Errorf("the largest probability is %g: it must be 0 to 1", c.MaxProbability)
	case c.Trim && (c.Lossless || c.Priority == ControlPriority):
		return errors.New("it can't trim, since it is lossless or is the class that takes trimmed packets: turn one of those off")
	case c.Trim && (last.Priority != ControlPriority || last.Lossless):
		return fmt.Errorf("it trims, so there must be a class of priority %d for the headers, which is not lossless", ControlPriority)
	case c.Lossless && c.PauseAbove == Depth{} && s.Buffer == 0:
		return errors.New("it is lossless, and nothing says when to pause: give it a fixed threshold, or the switches a buffer")
	}
	return nil
}
