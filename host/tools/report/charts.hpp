#pragma once

#include "host/tools/files/json.hpp"
#include "host/tools/report/page.hpp"

// Charts as the page's script reads them.
namespace bogeo::report {

/// With no more points than can be seen.
LineChart thinned(LineChart chart);
MapChart thinned(MapChart chart);

Json chart_json(const LineChart& chart);
Json chart_json(const BarChart& chart);
Json chart_json(const MapChart& chart);
Json chart_json(const CorrelationChart& chart);

}  // namespace bogeo::report
