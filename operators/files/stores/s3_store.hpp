#pragma once

#include "operators/files/stores/file_store.hpp"
#include "operators/files/stores/s3_client.hpp"

namespace deck {

std::shared_ptr<FileStore> makeS3Store(S3Place place, std::string_view databaseId);

}  // namespace deck
