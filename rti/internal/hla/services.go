package hla

import (
	"google.golang.org/protobuf/proto"

	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// service is how one of the standard's calls is served. It has one of the two functions.
type service struct {
	outside func(*connection, proto.Message) (proto.Message, error)
	// inside is for a joined federate, and runs under the federation's lock.
	inside func(*member, proto.Message) (proto.Message, error)
	// steps makes it wait until the endpoint can take a step: not during a cut, nor while a receiver is far behind.
	steps bool
}

func entering[A proto.Message](serve func(*connection, A) (proto.Message, error)) service {
	return service{outside: func(c *connection, a proto.Message) (proto.Message, error) { return serve(c, a.(A)) }}
}

func outside[A proto.Message](serve func(*connection, A) error) service {
	return service{outside: func(c *connection, a proto.Message) (proto.Message, error) { return nil, serve(c, a.(A)) }}
}

func query[A proto.Message](serve func(*member, A) (proto.Message, error)) service {
	return service{inside: func(m *member, a proto.Message) (proto.Message, error) { return serve(m, a.(A)) }}
}

func command[A proto.Message](serve func(*member, A) error) service {
	return service{inside: func(m *member, a proto.Message) (proto.Message, error) { return nil, serve(m, a.(A)) }}
}

func (s service) stepping() service {
	s.steps = true
	return s
}

// services are all that are served, by the standard's names. The manual has the same list.
var services = map[string]service{
	"connect":                                entering(plainConnect[*fp.Nothing]),
	"connectWithCredentials":                 entering(plainConnect[*fp.ConnectWithCredentials]),
	"connectWithConfiguration":               entering((*connection).connect),
	"connectWithConfigurationAndCredentials": entering((*connection).connect),
	"disconnect":                             outside((*connection).disconnect),

	"createFederationExecution":                     outside((*connection).createWithModule),
	"createFederationExecutionWithTime":             outside((*connection).createWithModule),
	"createFederationExecutionWithModules":          outside((*connection).createWithModules),
	"createFederationExecutionWithModulesAndTime":   outside((*connection).createWithModules),
	"createFederationExecutionWithMIM":              outside((*connection).create),
	"createFederationExecutionWithMIMAndTime":       outside((*connection).create),
	"destroyFederationExecution":                    outside((*connection).destroy),
	"listFederationExecutions":                      outside((*connection).listFederations),
	"listFederationExecutionMembers":                outside((*connection).listMembers),
	"joinFederationExecution":                       entering((*connection).joinUnnamed),
	"joinFederationExecutionWithModules":            entering((*connection).joinUnnamed),
	"joinFederationExecutionWithName":               entering((*connection).join),
	"joinFederationExecutionWithNameAndModules":     entering((*connection).join),
	"resignFederationExecution":                     outside((*connection).resign),
	"registerFederationSynchronizationPoint":        command((*member).registerPoint),
	"registerFederationSynchronizationPointWithSet": command((*member).registerPoint),
	"synchronizationPointAchieved":                  command((*member).achievePoint),

	"publishObjectClassAttributes":                    command((*member).publishAttributes),
	"unpublishObjectClass":                            command((*member).unpublishClass),
	"unpublishObjectClassAttributes":                  command((*member).unpublishAttributes),
	"publishInteractionClass":                         command((*member).publishInteraction),
	"unpublishInteractionClass":                       command((*member).unpublishInteraction),
	"subscribeObjectClassAttributes":                  command(subscribeAttributes(false)),
	"subscribeObjectClassAttributesWithRate":          command(subscribeAttributes(false)),
	"subscribeObjectClassAttributesPassively":         command(subscribeAttributes(true)),
	"subscribeObjectClassAttributesPassivelyWithRate": command(subscribeAttributes(true)),
	"unsubscribeObjectClass":                          command((*member).unsubscribeClass),
	"unsubscribeObjectClassAttributes":                command((*member).unsubscribeAttributes),
	"subscribeInteractionClass":                       command(subscribeInteraction(false)),
	"subscribeInteractionClassPassively":              command(subscribeInteraction(true)),
	"unsubscribeInteractionClass":                     command((*member).unsubscribeInteraction),

	"publishObjectClassDirectedInteractions":              command((*member).publishDirected),
	"unpublishObjectClassDirectedInteractions":            command((*member).unpublishAllDirected),
	"unpublishObjectClassDirectedInteractionsWithSet":     command((*member).unpublishDirected),
	"subscribeObjectClassDirectedInteractions":            command(subscribeDirected(byOwnership)),
	"subscribeObjectClassDirectedInteractionsUniversally": command(subscribeDirected(universally)),
	"unsubscribeObjectClassDirectedInteractions":          command((*member).unsubscribeAllDirected),
	"unsubscribeObjectClassDirectedInteractionsWithSet":   command((*member).unsubscribeDirected),
	"sendDirectedInteraction":                             untimed((*member).sendDirected),
	"sendDirectedInteractionWithTime":                     timed((*member).sendDirected),

	"reserveObjectInstanceName":                  command((*member).reserveName),
	"releaseObjectInstanceName":                  command((*member).releaseName),
	"reserveMultipleObjectInstanceNames":         command((*member).reserveNames),
	"releaseMultipleObjectInstanceNames":         command((*member).releaseNames),
	"registerObjectInstance":                     query((*member).register),
	"registerObjectInstanceWithName":             query((*member).register),
	"updateAttributeValues":                      untimed((*member).update),
	"updateAttributeValuesWithTime":              timed((*member).update),
	"sendInteraction":                            untimed((*member).sendInteraction),
	"sendInteractionWithTime":                    timed((*member).sendInteraction),
	"deleteObjectInstance":                       untimed((*member).deleteObject),
	"deleteObjectInstanceWithTime":               timed((*member).deleteObject),
	"localDeleteObjectInstance":                  command((*member).deleteLocally),
	"requestInstanceAttributeValueUpdate":        command((*member).requestObjectValues),
	"requestClassAttributeValueUpdate":           command((*member).requestClassValues),
	"requestAttributeTransportationTypeChange":   command((*member).changeAttributeTransportation),
	"changeDefaultAttributeTransportationType":   command((*member).changeDefaultTransportation),
	"queryAttributeTransportationType":           command((*member).queryAttributeTransportation),
	"requestInteractionTransportationTypeChange": command((*member).changeInteractionTransportation),
	"queryInteractionTransportationType":         command((*member).queryInteractionTransportation),

	"unconditionalAttributeOwnershipDivestiture":    command((*member).divestUnconditionally),
	"negotiatedAttributeOwnershipDivestiture":       command((*member).divestByNegotiation),
	"confirmDivestiture":                            command((*member).confirmDivestiture),
	"attributeOwnershipAcquisition":                 command((*member).acquire),
	"attributeOwnershipAcquisitionIfAvailable":      command((*member).acquireIfAvailable),
	"attributeOwnershipReleaseDenied":               command((*member).denyRelease),
	"attributeOwnershipDivestitureIfWanted":         query((*member).divestIfWanted),
	"cancelNegotiatedAttributeOwnershipDivestiture": command((*member).cancelDivestiture),
	"cancelAttributeOwnershipAcquisition":           command((*member).cancelAcquisition),
	"queryAttributeOwnership":                       command((*member).queryOwnership),
	"isAttributeOwnedByFederate":                    query((*member).isOwner),

	"enableTimeRegulation":            command((*member).enableRegulation).stepping(),
	"disableTimeRegulation":           command((*member).disableRegulation).stepping(),
	"enableTimeConstrained":           command((*member).enableConstraint).stepping(),
	"disableTimeConstrained":          command((*member).disableConstraint).stepping(),
	"timeAdvanceRequest":              advance(pb.AdvanceKind_ADVANCE_KIND_TIME),
	"timeAdvanceRequestAvailable":     advance(pb.AdvanceKind_ADVANCE_KIND_TIME_AVAILABLE),
	"nextMessageRequest":              advance(pb.AdvanceKind_ADVANCE_KIND_NEXT_EVENT),
	"nextMessageRequestAvailable":     advance(pb.AdvanceKind_ADVANCE_KIND_NEXT_EVENT_AVAILABLE),
	"flushQueueRequest":               command((*member).flushQueue).stepping(),
	"enableAsynchronousDelivery":      command((*member).enableAsynchronousDelivery),
	"disableAsynchronousDelivery":     command((*member).disableAsynchronousDelivery),
	"queryGALT":                       query((*member).queryGALT),
	"queryLogicalTime":                query((*member).queryTime),
	"queryLITS":                       query((*member).queryLITS),
	"modifyLookahead":                 command((*member).modifyLookahead).stepping(),
	"queryLookahead":                  query((*member).queryLookahead),
	"changeAttributeOrderType":        command((*member).changeAttributeOrder),
	"changeDefaultAttributeOrderType": command((*member).changeDefaultOrder),
	"changeInteractionOrderType":      command((*member).changeInteractionOrder),

	"getFederateHandle":                         query((*member).federateHandle),
	"getFederateName":                           query((*member).federateName),
	"getObjectClassHandle":                      query(ofObjects.classHandle),
	"getObjectClassName":                        ofObjects.about(className),
	"getKnownObjectClassHandle":                 query((*member).knownClass),
	"getObjectInstanceHandle":                   query((*member).objectHandle),
	"getObjectInstanceName":                     query((*member).objectName),
	"getAttributeHandle":                        query(ofObjects.fieldHandle),
	"getAttributeName":                          query(ofObjects.fieldName),
	"getUpdateRateValue":                        query((*member).rateValue),
	"getUpdateRateValueForAttribute":            query((*member).attributeRate),
	"getInteractionClassHandle":                 query(ofInteractions.classHandle),
	"getInteractionClassName":                   ofInteractions.about(className),
	"getParameterHandle":                        query(ofInteractions.fieldHandle),
	"getParameterName":                          query(ofInteractions.fieldName),
	"getOrderType":                              query((*member).orderType),
	"getOrderName":                              query((*member).orderName),
	"getTransportationTypeHandle":               query((*member).transportationHandle),
	"getTransportationTypeName":                 query((*member).transportationName),
	"getAvailableDimensionsForObjectClass":      ofObjects.about(classDimensions),
	"getAvailableDimensionsForInteractionClass": ofInteractions.about(classDimensions),
	"getDimensionHandle":                        query((*member).dimensionHandle),
	"getDimensionName":                          query((*member).dimensionName),
	"getDimensionUpperBound":                    query((*member).dimensionUpperBound),
	"normalizeServiceGroup":                     query((*member).normalizeServiceGroup),
	"normalizeFederateHandle":                   query((*member).normalizeFederate),
	"normalizeObjectClassHandle":                ofObjects.about(normalizedClass),
	"normalizeInteractionClassHandle":           ofInteractions.about(normalizedClass),
	"normalizeObjectInstanceHandle":             query((*member).normalizeObject),

	"getObjectClassRelevanceAdvisorySwitch": getSwitch(classRelevance),
	"setObjectClassRelevanceAdvisorySwitch": setAdvisorySwitch(classRelevance),
	"getInteractionRelevanceAdvisorySwitch": getSwitch(interactionRelevance),
	"setInteractionRelevanceAdvisorySwitch": setAdvisorySwitch(interactionRelevance),
	"getAutomaticResignDirective":           query((*member).getDirective),
	"setAutomaticResignDirective":           command((*member).setDirective),
	"getAutoProvideSwitch":                  getSwitch(autoProvide),
	"getAttributeRelevanceAdvisorySwitch":   fixedSwitch(false),
	"getAttributeScopeAdvisorySwitch":       fixedSwitch(false),
	"getConveyRegionDesignatorSetsSwitch":   fixedSwitch(false),
	"getServiceReportingSwitch":             fixedSwitch(false),
	"getExceptionReportingSwitch":           fixedSwitch(false),
	"getSendServiceReportsToFileSwitch":     fixedSwitch(false),
	"getAdvisoriesUseKnownClassSwitch":      fixedSwitch(false),
	"getAllowRelaxedDDMSwitch":              fixedSwitch(false),
	"getDelaySubscriptionEvaluationSwitch":  fixedSwitch(true),
	"getNonRegulatedGrantSwitch":            fixedSwitch(true),
	"setAttributeRelevanceAdvisorySwitch":   offSwitch("advice on the relevance of attributes"),
	"setAttributeScopeAdvisorySwitch":       offSwitch("advice on the scope of attributes"),
	"setConveyRegionDesignatorSetsSwitch":   offSwitch("conveying regions"),
	"setServiceReportingSwitch":             offSwitch("reporting services"),
	"setExceptionReportingSwitch":           offSwitch("reporting exceptions"),
	"setSendServiceReportsToFileSwitch":     offSwitch("reporting services to a file"),
}
