package fom

// managed is a class below one of the roots. The names of the class, of its members and of their types leave out "HLA".
type managed struct {
	depth         int // it is a child of the last class above that has one less
	name, members string
}

var managedObjects = []managed{
	{1, "manager", ""},
	{2, "federate", `federateHandle:handle federateName:unicodeString federateType:unicodeString federateHost:unicodeString
		RTIversion:unicodeString FOMmoduleDesignatorList:moduleDesignatorList timeConstrained:boolean
		timeRegulating:boolean asynchronousDelivery:boolean federateState:federateState timeManagerState:timeState
		logicalTime:logicalTime lookahead:timeInterval GALT:logicalTime LITS:logicalTime ROlength:count
		TSOlength:count reflectionsReceived:count updatesSent:count interactionsReceived:count interactionsSent:count
		objectInstancesThatCanBeDeleted:count objectInstancesUpdated:count objectInstancesReflected:count
		objectInstancesDeleted:count objectInstancesRemoved:count objectInstancesRegistered:count
		objectInstancesDiscovered:count timeGrantedTime:msec timeAdvancingTime:msec conveyRegionDesignatorSets:switch
		conveyProducingFederate:switch`},
	{2, "federation", `federationName:unicodeString federatesInFederation:handleList RTIversion:unicodeString
		MIMdesignator:unicodeString FOMmoduleDesignatorList:moduleDesignatorList currentFDD:unicodeString
		timeImplementationName:unicodeString lastSaveName:unicodeString lastSaveTime:logicalTime
		nextSaveName:unicodeString nextSaveTime:logicalTime autoProvide:switch`},
}

// managedInteractions are here so that their handles can be asked for. Their parameters are opaque.
var managedInteractions = []managed{
	{1, "manager", ""},
	{2, "federate", "federate"},
	{3, "adjust", ""},
	{4, "setTiming", "reportPeriod"},
	{4, "modifyAttributeState", "objectInstance attribute attributeState"},
	{4, "setServiceReporting", "reportingState"},
	{4, "setExceptionReporting", "reportingState"},
	{4, "setSwitches", "conveyRegionDesignatorSets conveyProducingFederate"},
	{3, "request", ""},
	{4, "requestPublications", ""},
	{4, "requestSubscriptions", ""},
	{4, "requestObjectInstancesThatCanBeDeleted", ""},
	{4, "requestObjectInstancesUpdated", ""},
	{4, "requestObjectInstancesReflected", ""},
	{4, "requestUpdatesSent", ""},
	{4, "requestInteractionsSent", ""},
	{4, "requestReflectionsReceived", ""},
	{4, "requestInteractionsReceived", ""},
	{4, "requestObjectInstanceInformation", "objectInstance"},
	{4, "requestFOMmoduleData", "FOMmoduleIndicator"},
	{3, "report", ""},
	{4, "reportObjectClassPublication", "numberOfClasses objectClass attributeList"},
	{4, "reportInteractionPublication", "interactionClassList"},
	{4, "reportObjectClassSubscription", "numberOfClasses objectClass active maxUpdateRate attributeList"},
	{4, "reportInteractionSubscription", "interactionClassList"},
	{4, "reportObjectInstancesThatCanBeDeleted", "objectInstanceCounts"},
	{4, "reportObjectInstancesUpdated", "objectInstanceCounts"},
	{4, "reportObjectInstancesReflected", "objectInstanceCounts"},
	{4, "reportUpdatesSent", "transportation updateCounts"},
	{4, "reportReflectionsReceived", "transportation reflectCounts"},
	{4, "reportInteractionsSent", "transportation interactionCounts"},
	{4, "reportInteractionsReceived", "transportation interactionCounts"},
	{4, "reportObjectInstanceInformation", "objectInstance ownedInstanceAttributeList registeredClass knownClass"},
	{4, "reportException", "service exception"},
	{4, "reportServiceInvocation", "service successIndicator suppliedArguments returnedArguments exception serialNumber"},
	{4, "reportMOMexception", "service exception parameterError"},
	{4, "reportFederateLost", "federateName timeStamp faultDescription"},
	{4, "reportFOMmoduleData", "FOMmoduleIndicator FOMmoduleData"},
	{3, "service", ""},
	{4, "resignFederationExecution", "resignAction"},
	{4, "synchronizationPointAchieved", "label"},
	{4, "federateSaveBegun", ""},
	{4, "federateSaveComplete", "successIndicator"},
	{4, "federateRestoreComplete", "successIndicator"},
	{4, "publishObjectClassAttributes", "objectClass attributeList"},
	{4, "unpublishObjectClassAttributes", "objectClass attributeList"},
	{4, "publishInteractionClass", "interactionClass"},
	{4, "unpublishInteractionClass", "interactionClass"},
	{4, "subscribeObjectClassAttributes", "objectClass attributeList active"},
	{4, "unsubscribeObjectClassAttributes", "objectClass attributeList"},
	{4, "subscribeInteractionClass", "interactionClass active"},
	{4, "unsubscribeInteractionClass", "interactionClass"},
	{4, "deleteObjectInstance", "objectInstance tag timeStamp"},
	{4, "localDeleteObjectInstance", "objectInstance"},
	{4, "requestAttributeTransportationTypeChange", "objectInstance attributeList transportation"},
	{4, "requestInteractionTransportationTypeChange", "interactionClass transportation"},
	{4, "unconditionalAttributeOwnershipDivestiture", "objectInstance attributeList"},
	{4, "enableTimeRegulation", "lookahead"},
	{4, "disableTimeRegulation", ""},
	{4, "enableTimeConstrained", ""},
	{4, "disableTimeConstrained", ""},
	{4, "timeAdvanceRequest", "timeStamp"},
	{4, "timeAdvanceRequestAvailable", "timeStamp"},
	{4, "nextMessageRequest", "timeStamp"},
	{4, "nextMessageRequestAvailable", "timeStamp"},
	{4, "flushQueueRequest", "timeStamp"},
	{4, "enableAsynchronousDelivery", ""},
	{4, "disableAsynchronousDelivery", ""},
	{4, "modifyLookahead", "lookahead"},
	{4, "changeAttributeOrderType", "objectInstance attributeList sendOrder"},
	{4, "changeInteractionOrderType", "interactionClass sendOrder"},
	{2, "federation", ""},
	{3, "adjust", ""},
	{4, "setSwitches", "autoProvide"},
	{3, "request", ""},
	{4, "requestSynchronizationPoints", ""},
	{4, "requestSynchronizationPointStatus", ""},
	{4, "requestFOMmoduleData", "FOMmoduleIndicator"},
	{4, "requestMIMdata", ""},
	{3, "report", ""},
	{4, "reportSynchronizationPoints", "syncPoints"},
	{4, "reportSynchronizationPointStatus", "syncPointName syncPointFederates"},
	{4, "reportFOMmoduleData", "FOMmoduleIndicator FOMmoduleData"},
	{4, "reportMIMdata", "MIMdata"},
}
