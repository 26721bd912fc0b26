// A HELICS 3 federate that takes time steps, as Stepper in stepping.go describes, or their broker.
//
//   helics CORE PORT FEDERATES                          the broker
//   helics CORE PORT RANK FEDERATES STEPS MESSAGES      a federate
#include <helics/helics.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { MESSAGE_BYTES = 64 };

static HelicsError failure;

static void require(int holds, const char *complaint) {
  if (failure.error_code == HELICS_OK && holds) return;
  fprintf(stderr, "%s\n", failure.error_code == HELICS_OK ? complaint : failure.message);
  _Exit(1);
}

static double wall_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + now.tv_nsec / 1e9;
}

static void serve(const char *core, int port, int federates) {
  char options[128];
  snprintf(options, sizeof options, "--local --port=%d --federates=%d --loglevel=error", port, federates);
  HelicsBroker broker = helicsCreateBroker(core, "broker", options, &failure);
  require(helicsBrokerIsConnected(broker), "the broker could not listen");
  helicsBrokerWaitForDisconnect(broker, -1, &failure);
}

static HelicsFederate join(const char *core, int port, const char *name) {
  char options[128];
  snprintf(options, sizeof options, "--local --federates=1 --broker_address=127.0.0.1 --brokerport=%d --loglevel=error", port);
  HelicsFederateInfo info = helicsCreateFederateInfo();
  helicsFederateInfoSetCoreTypeFromString(info, core, &failure);
  helicsFederateInfoSetCoreInitString(info, options, &failure);
  helicsFederateInfoSetTimeProperty(info, HELICS_PROPERTY_TIME_PERIOD, 1, &failure);
  helicsFederateInfoSetFlagOption(info, HELICS_FLAG_UNINTERRUPTIBLE, HELICS_TRUE, &failure);
  return (getenv("BENCH_CONTENT") ? helicsCreateValueFederate : helicsCreateMessageFederate)(name, info, &failure);
}

static void take_steps(const char *core, int port, int rank, int federates, long steps, int messages) {
  char name[32], next[32], payload[MESSAGE_BYTES] = {0};
  snprintf(name, sizeof name, "f%d", rank);
  snprintf(next, sizeof next, "f%d", (rank + 1) % federates);
  HelicsFederate federate = join(core, port, name);
  // Federates with no endpoint would not wait for each other. One with no fixed target may send to anyone.
  HelicsEndpoint endpoint = helicsFederateRegisterGlobalEndpoint(federate, name, "", &failure);
  helicsFederateEnterExecutingMode(federate, &failure);
  HelicsTime now = helicsFederateRequestTime(federate, 1, &failure);
  require(now == 1, "the first step was not granted");

  long received = 0;
  const double began = wall_seconds();
  for (long due = 2; due <= steps + 1; due++) {
    const HelicsTime stamp = due - 0.5;  // HELICS would keep a message for the granted time itself until the next step
    for (int i = 0; i < messages; i++) helicsEndpointSendBytesToAt(endpoint, payload, sizeof payload, next, stamp, &failure);
    now = helicsFederateRequestTime(federate, due, &failure);
    require(now == due, "another time was granted");
    for (HelicsMessage message; (message = helicsEndpointGetMessage(endpoint)); helicsMessageFree(message)) {
      received += helicsMessageGetTime(message) == stamp && helicsMessageGetByteCount(message) == MESSAGE_BYTES;
    }
  }
  printf("%.6f %ld %ld\n", wall_seconds() - began, (long)now - 1, received);
  helicsFederateDisconnect(federate, &failure);
}

// Under Stepper.Publishing, each message is a value in kW, for an input in W.
static void publish_steps(const char *core, int port, int rank, int federates, long steps, int topics) {
  char name[32];
  snprintf(name, sizeof name, "f%d", rank);
  HelicsFederate federate = join(core, port, name);
  HelicsPublication outputs[topics];
  HelicsInput inputs[topics];
  for (int i = 0; i < topics; i++) {
    snprintf(name, sizeof name, "f%d/%d", rank, i);
    outputs[i] = helicsFederateRegisterGlobalPublication(federate, name, HELICS_DATA_TYPE_DOUBLE, "kW", &failure);
    snprintf(name, sizeof name, "f%d/%d", (rank + 1) % federates, i);
    inputs[i] = helicsFederateRegisterSubscription(federate, name, "W", &failure);
  }
  helicsFederateEnterExecutingMode(federate, &failure);
  HelicsTime now = helicsFederateRequestTime(federate, 1, &failure);
  require(now == 1, "the first step was not granted");

  long received = 0;
  const double began = wall_seconds();
  for (long due = 2; due <= steps + 1; due++) {
    for (int i = 0; i < topics; i++) helicsPublicationPublishDouble(outputs[i], 1.5, &failure);
    now = helicsFederateRequestTime(federate, due, &failure);
    require(now == due, "another time was granted");
    for (int i = 0; i < topics; i++) received += helicsInputIsUpdated(inputs[i]) && helicsInputGetDouble(inputs[i], &failure) == 1500;
  }
  printf("%.6f %ld %ld\n", wall_seconds() - began, (long)now - 1, received);
  helicsFederateDisconnect(federate, &failure);
}

int main(int argc, char **argv) {
  failure = helicsErrorInitialize();
  require(argc == 4 || argc == 7, "give CORE PORT FEDERATES, or CORE PORT RANK FEDERATES STEPS MESSAGES");
  if (argc == 4) {
    serve(argv[1], atoi(argv[2]), atoi(argv[3]));
  } else {
    (getenv("BENCH_CONTENT") ? publish_steps : take_steps)(argv[1], atoi(argv[2]), atoi(argv[3]), atoi(argv[4]), atol(argv[5]), atoi(argv[6]));
  }
  helicsCloseLibrary();
  return 0;
}
