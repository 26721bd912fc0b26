package scenario

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/units"
)

// `auto` is read as 0, for which the model works the value out from each link's rate or the base round trip.
var (
	automatic  = key.Default("auto")
	autoTimes  = key.Or(key.Time(1, time.Minute), "auto", 0)
	autoRates  = key.Or(bandwidths, "auto", 0)
	cardTimers = key.Time(100*time.Nanosecond, time.Second)
	stepCounts = key.Count(0, netsim.MaxSteps)
)

var (
	roceMTU = key.New(roceSection.Keys, "mtu", bareSizes(netsim.MaxMTU), key.Default("4096"),
		"The bytes of payload in a full packet. Headers add 62 bytes, and 42 more with `hpcc`.")
	roceTimeout = key.New(roceSection.Keys, "timeout", autoTimes, automatic,
		"How long a sender waits for an acknowledgement before it sends everything unacknowledged again. "+
			"`auto` is the longest of InfiniBand's usual 67 ms, 4 base round trips, and the time that the slowest link takes for 8 MB.")
	roceRetries = key.New(roceSection.Keys, "retries", key.Count(1, netsim.MaxRetries), key.Default("7"),
		"How many timeouts in a row a sender answers. At the next it gives up.")

	dcqcnSection = key.NewGroup(roceSection.Keys, "dcqcn", key.NewSet("`roce.dcqcn`", "The defaults are those of network cards. "+
		"For the DCQCN paper's timers, write `{alpha_interval: 55us, decrease_interval: 50us, increase_interval: 55us, recovery_steps: 5}`."),
		key.Optional, "The settings of `congestion: dcqcn`.")
	dcqcnGain = key.New(dcqcnSection.Keys, "gain", key.Number(1e-6, 1, 0.0625), key.Default("0.00390625"),
		"The weight g of each interval in α, the estimate of congestion. The default is 1/256.")
	dcqcnAlphaInterval = key.New(dcqcnSection.Keys, "alpha_interval", cardTimers, key.Default("1us"),
		"The time between updates of α.")
	dcqcnDecreaseInterval = key.New(dcqcnSection.Keys, "decrease_interval", cardTimers, key.Default("4us"),
		"The least time between two cuts of the rate.")
	dcqcnIncreaseInterval = key.New(dcqcnSection.Keys, "increase_interval", cardTimers, key.Default("300us"),
		"How long a sender goes without a cut before each increase of its rate.")
	dcqcnNotificationInterval = key.New(dcqcnSection.Keys, "notification_interval", key.Time(0, time.Second), key.Default("0s"),
		"The least time between two notifications of congestion from a flow's receiver.")
	dcqcnRecoverySteps = key.New(dcqcnSection.Keys, "recovery_steps", key.Count(1, netsim.MaxSteps), key.Default("1"),
		"How many increases after a cut only go halfway back to the rate before it.")
	dcqcnIncrease = key.New(dcqcnSection.Keys, "increase", autoRates, automatic,
		"What the next increase adds to the target rate. `auto` is 20 Mbit/s for each 100 Gbit/s of the sender's link.")
	dcqcnHyperIncrease = key.New(dcqcnSection.Keys, "hyper_increase", autoRates, automatic,
		"What each increase after that adds. `auto` is 200 Mbit/s for each 100 Gbit/s.")
	dcqcnMinRate = key.New(dcqcnSection.Keys, "min_rate", autoRates, automatic,
		"The rate below which no cut goes. `auto` is 1% of the sender's link.")

	hpccSection     = key.NewGroup(roceSection.Keys, "hpcc", key.NewSet("`roce.hpcc`", ""), key.Optional, "The settings of `congestion: hpcc`.")
	hpccUtilization = key.New(hpccSection.Keys, "utilization", key.Number(0.01, 1, 0.95), key.Default("0.95"),
		"The share η of the busiest link that senders aim to fill.")
	hpccIncrease = key.New(hpccSection.Keys, "increase", autoRates, automatic,
		"What each round trip adds to a flow's rate, which is what makes flows converge to equal shares. `auto` is 40 Mbit/s for each 100 Gbit/s of the sender's link.")
	hpccMaxStage = key.New(hpccSection.Keys, "max_stage", stepCounts, key.Default("0"),
		"For how many round trips in a row a sender only adds that, before it takes all the room that it sees.")
	hpccMinRate = key.New(hpccSection.Keys, "min_rate", autoRates, automatic,
		"The least rate. `auto` is 1% of the sender's link.")

	uetMTU = key.New(uetSection.Keys, "mtu", bareSizes(netsim.MaxMTU), key.Default("4086"),
		"The bytes of payload in a full packet. Headers add 64 bytes.")
	uetEntropies = key.New(uetSection.Keys, "entropies", key.Count(1, netsim.MaxEntropies), key.Default("64"),
		"How many entropy values a flow sprays its packets over. Switches hash each value to a path, so `1` keeps a flow on one path.")
	uetAckBytes = key.New(uetSection.Keys, "ack_bytes", bareSizes(netsim.MaxAckBytes), key.Default("16384"),
		"A receiver acknowledges at least once for so many bytes.")
	uetTimeout = key.New(uetSection.Keys, "timeout", autoTimes, automatic,
		"How long after sending a packet its sender takes it as lost. `auto` is 15 µs and the time in which six full queues drain: five at the sender's rate, and one at the slowest link's.")
	uetRetries = key.New(uetSection.Keys, "retries", key.Count(1, netsim.MaxRetries), key.Default("15"),
		"How many timeouts a sender answers while it hears nothing, each twice as long as the last. At the next it gives up.")
	uetTargetDelay = key.New(uetSection.Keys, "target_delay", autoTimes, automatic,
		"The queueing delay that NSCC aims for. `auto` is 0.75 of the base round trip, or all of it if switches do not trim.")
)

// bareSizes are read as any size is, and written as a bare number.
func bareSizes(most int64) key.Type[int] {
	bytes := units.Size
	bytes.Format = units.Count.Format
	return key.Quantity[int](units.Range{Kind: bytes, Min: 1, Max: most})
}

// unlessUsual reads a key's default as 0, which means the same to the model, and changes no fingerprint.
func unlessUsual[T comparable](k key.Key[T], section *key.Section) (value T) {
	if read := k.Read(section); read != k.Usual() {
		value = read
	}
	return value
}

// readRDMA leaves the sections out of the resolved scenario unless they are given.
func readRDMA(root *key.Section, network *netsim.Config) {
	if root.Has(roceSection) {
		network.RoCE = readRoCE(roceSection.Open(root))
	}
	if root.Has(uetSection) {
		section := uetSection.Open(root)
		network.UET = netsim.UET{
			MTU: unlessUsual(uetMTU, section), Entropies: unlessUsual(uetEntropies, section), AckBytes: unlessUsual(uetAckBytes, section),
			Timeout: uetTimeout.Read(section), Retries: unlessUsual(uetRetries, section), TargetDelay: uetTargetDelay.Read(section),
		}
	}
}

func readRoCE(section *key.Section) netsim.RoCE {
	roce := netsim.RoCE{MTU: unlessUsual(roceMTU, section), Timeout: roceTimeout.Read(section), Retries: unlessUsual(roceRetries, section)}
	dcqcn, hpcc := dcqcnSection.Open(section), hpccSection.Open(section)
	roce.DCQCN = netsim.DCQCN{
		Gain:                 unlessUsual(dcqcnGain, dcqcn),
		AlphaInterval:        unlessUsual(dcqcnAlphaInterval, dcqcn),
		DecreaseInterval:     unlessUsual(dcqcnDecreaseInterval, dcqcn),
		IncreaseInterval:     unlessUsual(dcqcnIncreaseInterval, dcqcn),
		NotificationInterval: dcqcnNotificationInterval.Read(dcqcn),
		RecoverySteps:        unlessUsual(dcqcnRecoverySteps, dcqcn),
		Increase:             dcqcnIncrease.Read(dcqcn),
		HyperIncrease:        dcqcnHyperIncrease.Read(dcqcn),
		MinRate:              dcqcnMinRate.Read(dcqcn),
	}
	roce.HPCC = netsim.HPCC{
		Utilization: unlessUsual(hpccUtilization, hpcc), Increase: hpccIncrease.Read(hpcc),
		MaxStage: hpccMaxStage.Read(hpcc), MinRate: hpccMinRate.Read(hpcc),
	}
	return roce
}
