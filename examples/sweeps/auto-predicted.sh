#!/bin/sh
# What `auto` chooses beside each fixed choice, predicted on 128 processors, one campus each.
exec "${FEDSIM:-fedsim}" sweep --predict --federates 128 --set topology.campuses=128 \
	--event-cost 40ns --message-cost 10us --crossing-cost 0s \
	--vary scenario=baseline,baseline-r,baseline-2ms,chord-r,chord-asym "$@"
