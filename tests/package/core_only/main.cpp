// Prints where a parabola is least, with nothing but bogeo::core.

#include <bogeo/bogeo.hpp>
#include <iostream>

int main() {
  const bogeo::Space space({bogeo::Parameter::real("x", -1, 1)});
  bogeo::Optimizer optimizer(bogeo::Context(), space, {.journal = "run.jsonl"});
  for (int step = 0; step < 20; ++step) {
    const bogeo::Trial trial = optimizer.ask();
    optimizer.tell(trial, (trial.params[0] - 0.3) * (trial.params[0] - 0.3));
  }
  std::cout << optimizer.best().value().params[0] << '\n';
}
