#include "clients/agent/linkstate/send_queue.h"

#include <algorithm>
#include <utility>

namespace pontoon::agent {
namespace {

// Wi-Fi may send multicast no faster.
constexpr uint64_t kMostBps = 1'000'000;
// Two listings of a full database.
constexpr size_t kMostPackets = 128;

}  // namespace

SendQueue::SendQueue(int device, std::optional<uint64_t> capacity_bps)
    : device_(device),
      bps_(std::clamp<uint64_t>(capacity_bps.value_or(UINT64_MAX) / 4, 1,
                                kMostBps)) {}

void SendQueue::AddRecord(const Recipient& to, RecordKey key, Instant due) {
  constexpr size_t kMostRecipients = 32;
  if (to && records_.size() >= kMostRecipients && !records_.contains(to))
    return;
  Keys& keys = records_[to];
  if (keys.all.insert(key).second) keys.in_order.push_back(key);
  due_ = std::min(due_, due);
}

void SendQueue::AddMessage(const Prefix& to, const Message& message,
                           Instant now) {
  if (packets_.size() >= kMostPackets) return;
  packets_.push_back({device_, EncodeMessage(message), to});
  due_ = std::min(due_, now);
}

bool SendQueue::Owes(const Prefix& peer) const {
  return records_.contains(peer) ||
         std::ranges::count(packets_, peer, &Datagram::peer) > 0;
}

Instant SendQueue::NextDue() const { return std::max(due_, free_at_); }

bool SendQueue::Advance(const Database& database, Instant now,
                        const Transmit& transmit) {
  if (now < NextDue()) return false;
  while (packets_.empty() && !records_.empty()) PackRecords(database, now);
  const bool sent = !packets_.empty() && transmit(packets_.front());
  if (sent) {
    constexpr size_t kHeaderBytes = 90;
    free_at_ =
        now + Micros(8'000'000 *
                     (kHeaderBytes + packets_.front().bytes.size()) / bps_);
    packets_.pop_front();
  } else {
    free_at_ = now + kQueueRetry;
  }
  if (packets_.empty() && records_.empty()) due_ = kNever;
  return sent;
}

// Fills one packet for the next recipient, or as many as its first record
// takes.
void SendQueue::PackRecords(const Database& database, Instant now) {
  auto next = records_.upper_bound(last_served_);
  if (next == records_.end()) next = records_.begin();
  auto& [to, keys] = *next;
  last_served_ = to;
  Message message{to ? Message::Kind::kRepair : Message::Kind::kFlood};
  size_t size = 0;
  const auto finish = [&, &to = to] {
    packets_.push_back({device_, EncodeMessage(message), to});
    message.parts.clear();
    size = 0;
  };
  const auto fits = [&](const Part& part) {
    return size + Part::kHeaderBytes + part.bytes.size() <=
           Message::kMostItemBytes;
  };
  while (!keys.in_order.empty() && packets_.empty()) {
    std::vector<Part> parts = database.PartsOf(keys.in_order.front(), now);
    if (!parts.empty() && !fits(parts.front())) break;
    for (Part& part : parts) {
      if (!fits(part)) finish();
      size += Part::kHeaderBytes + part.bytes.size();
      message.parts.push_back(std::move(part));
    }
    keys.all.erase(keys.in_order.front());
    keys.in_order.pop_front();
  }
  if (size > 0) finish();
  if (keys.in_order.empty()) records_.erase(next);
}

}  // namespace pontoon::agent
