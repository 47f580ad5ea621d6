#include "host/core/ops/device_points.hpp"

#include <utility>

namespace bogeo::ops {

using runtime::Resident;

template <Real T>
std::optional<Resident> DevicePoints<T>::on(runtime::Job& job, const StoredPoints<T>& points) {
  const std::lock_guard lock(mutex_);
  const Index rows = points.rows();
  const Index columns = points.searched_columns();
  if (room_ && (!room_->lies_on(job.backend()) || exponent_ != points.scale().exponent))
    room_.reset();
  if (room_ && held_ == rows) return room_;

  // If anything below fails, the next search starts afresh.
  const std::optional<Resident> old = std::exchange(room_, std::nullopt);
  const Index kept = old ? held_ : 0;
  const Index capacity = rows + rows / 4;
  const bool fits = old && old->view<T>().rows >= rows;
  if (!fits && capacity * columns * sizeof(T) > job.backend().available_bytes() / 2) return {};
  const Resident room = fits ? *old : Resident(job, capacity, columns, sizeof(T));
  {
    const Resident::Lease target(job, room);
    const Resident::Lease source(job, old.value_or(room));
    if (old) job.copy(old->view<T>().slice_rows(0, kept), room.view<T>().slice_rows(0, kept));
    job.copy(points.prepared(kept).view().slice_columns(0, columns),
             room.view<T>().slice_rows(kept, rows - kept));
  }
  job.backend().synchronize();
  held_ = rows;
  exponent_ = points.scale().exponent;
  return room_ = room;
}

template class DevicePoints<float>;
template class DevicePoints<double>;

}  // namespace bogeo::ops
