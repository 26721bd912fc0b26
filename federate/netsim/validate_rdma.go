package netsim

import (
	"cmp"
	"fmt"
	"time"
)

func (cfg *Config) checkRDMA() error {
	r, d, h, u := &cfg.RoCE, &cfg.RoCE.DCQCN, &cfg.RoCE.HPCC, &cfg.UET
	return cmp.Or(
		upTo("RoCE's MTU", r.MTU, MaxMTU), upTo("RoCE's timeout", r.Timeout, MaxDelay), upTo("RoCE's number of retries", r.Retries, MaxRetries),
		upTo("DCQCN's gain", d.Gain, 1), upTo("DCQCN's number of recovery steps", d.RecoverySteps, MaxSteps),
		upTo("DCQCN's interval for α", d.AlphaInterval, MaxDelay), upTo("DCQCN's interval for cuts", d.DecreaseInterval, MaxDelay),
		upTo("DCQCN's interval for increases", d.IncreaseInterval, MaxDelay), upTo("DCQCN's interval for notifications", d.NotificationInterval, MaxDelay),
		upTo("DCQCN's increase", d.Increase, MaxBandwidth), upTo("DCQCN's hyper increase", d.HyperIncrease, MaxBandwidth),
		upTo("DCQCN's least rate", d.MinRate, MaxBandwidth),
		upTo("HPCC's utilization", h.Utilization, 1), upTo("HPCC's number of stages", h.MaxStage, MaxSteps),
		upTo("HPCC's increase", h.Increase, MaxBandwidth), upTo("HPCC's least rate", h.MinRate, MaxBandwidth),
		upTo("Ultra Ethernet's MTU", u.MTU, MaxMTU), upTo("Ultra Ethernet's timeout", u.Timeout, MaxDelay),
		upTo("Ultra Ethernet's number of retries", u.Retries, MaxRetries), upTo("the number of entropy values", u.Entropies, MaxEntropies),
		upTo("the number of bytes for each acknowledgement", u.AckBytes, MaxAckBytes), upTo("NSCC's target delay", u.TargetDelay, MaxDelay),
	)
}

func upTo[T int | int64 | float64 | time.Duration](name string, value, most T) error {
	if value >= 0 && value <= most {
		return nil
	}
	return fmt.Errorf("%s is %v: it must be 0 to %v", name, value, most)
}
