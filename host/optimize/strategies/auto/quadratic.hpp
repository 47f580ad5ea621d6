#pragma once

#include "host/models/fitting/local_models.hpp"
#include "host/optimize/strategies/auto/neighbourhood.hpp"

// Linear, diagonal and full quadratic models of the results around the incumbent.
namespace bogeo::strategy::automatic {

enum class Order { linear, diagonal, full };

Index term_count(Order order, Index size);

/// 1, each coordinate, each square, and then each product of two. A full quadratic is of the
/// coordinates in the learned metric, which keeps the products of a narrow valley apart.
Matrix terms_of(Order order, const Neighbourhood& near, Matrix offsets);

struct Quadratic {
  Order order;
  model::Standardization scale;
  fitting::Regression regression;
  double relative_error;  ///< The leave-one-out error over the values' spread.
};

/// To as many of the nearest results as there are weights.
Quadratic fit_quadratic(const Step& step, const Neighbourhood& near, Order order,
                        const Vector& weights);

/// Writes the entries of `frame`, moved by the share `rate` toward a metric under which this
/// Hessian is round. It leaves them alone if there is none.
void reshape_metric(const LinearMap& frame, const Matrix& hessian, double rate, Vector& entries);

/// The derivatives of a quadratic at the incumbent, by the offsets.
struct Bowl {
  Matrix gradient;
  LinearMap hessian;
};

Bowl bowl_of(const Quadratic& model, const Neighbourhood& near);

/// The Levenberg-Marquardt path: the bowl's minima under ever weaker pulls toward the incumbent.
Matrix damped_steps(const Bowl& bowl, const Neighbourhood& near, double reach);

}  // namespace bogeo::strategy::automatic
