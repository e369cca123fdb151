// The headers that take longest in a test of the service.
#pragma once

#include <filesystem>
#include <future>
#include <ranges>
#include <thread>

#include "absl/container/btree_map.h"
#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "gmock/gmock.h"
#include "grpcpp/grpcpp.h"
#include "pontoon/v1/agent.grpc.pb.h"
#include "pontoon/v1/backup.grpc.pb.h"
#include "pontoon/v1/flow.grpc.pb.h"
#include "pontoon/v1/relay.grpc.pb.h"
#include "pontoon/v1/routing.grpc.pb.h"
#include "pontoon/v1/topology.grpc.pb.h"
#include "pontoon/v1/traffic_class.grpc.pb.h"
