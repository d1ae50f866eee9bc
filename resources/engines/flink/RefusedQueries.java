package streamwright.engines.flink;

import java.util.List;
import java.util.stream.Collectors;
import streamwright.engines.Events;

/** All that is wrong with a job's queries. */
final class RefusedQueries extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** `hint` may be null. */
  record Fault(String outlet, String message, String hint) {}

  private final transient List<Fault> faults;

  RefusedQueries(List<Fault> faults) {
    super(
        faults.stream()
            .map(
                fault ->
                    "The query of `%s` is refused. %s".formatted(fault.outlet(), fault.message()))
            .collect(Collectors.joining("\n")));
    this.faults = faults;
  }

  void report() {
    for (Fault fault : faults) Events.refused(fault.outlet(), fault.message(), fault.hint());
  }
}
