// Google's Draco, as the peer of `benches/remeshed.rs`, which builds and starts it.
//
// It reads requests from its input, one a line, and answers each with a line:
//
//     encode BOUND PATH    compresses a mesh at level 10, on the coarsest grid that keeps the bound; answers its bytes
//     decode               decodes that mesh from memory to a draco::Mesh; answers the seconds that this took

#include <draco/compression/decode.h>
#include <draco/compression/encode.h>
#include <draco/io/file_reader_factory.h>
#include <draco/io/mesh_io.h>
#include <draco/io/stdio_file_reader.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdlib>
#include <iostream>
#include <string>

namespace {

void require(const draco::Status& status) {
    if (!status.ok()) {
        std::cerr << "Draco failed: " << status.error_msg() << '\n';
        std::exit(1);
    }
}

// Draco's grid spans a cube. This one has the step at which half a cell's diagonal is the bound.
void set_grid(draco::Encoder& encoder, const draco::Mesh& mesh, float bound) {
    const draco::BoundingBox box = mesh.ComputeBoundingBox();
    const draco::Vector3f size = box.Size();
    const float step = 2 * bound / std::sqrt(3.0f);
    const float cells = std::max({size[0], size[1], size[2]}) / step;
    const int bits = std::max(1, static_cast<int>(std::ceil(std::log2(cells + 1))));
    const float range = step * static_cast<float>((1 << bits) - 1);
    encoder.SetAttributeExplicitQuantization(draco::GeometryAttribute::POSITION, bits, 3, box.GetMinPoint().data(), range);
}

void encode(const std::string& path, float bound, draco::EncoderBuffer& bytes) {
    const auto mesh = draco::ReadMeshFromFile(path);
    require(mesh.status());
    draco::Encoder encoder;
    encoder.SetSpeedOptions(0, 0);
    set_grid(encoder, *mesh.value(), bound);
    bytes.Clear();
    require(encoder.EncodeMeshToBuffer(*mesh.value(), &bytes));
}

double seconds_to_decode(const draco::EncoderBuffer& bytes) {
    const auto start = std::chrono::steady_clock::now();
    draco::DecoderBuffer buffer;
    buffer.Init(bytes.data(), bytes.size());
    const auto mesh = draco::Decoder().DecodeMeshFromBuffer(&buffer);
    const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
    require(mesh.status());
    return time.count();
}

}  // namespace

int main() {
    draco::FileReaderFactory::RegisterReader(draco::StdioFileReader::Open);
    draco::EncoderBuffer bytes;
    for (std::string request; std::cin >> request;) {
        if (request == "encode") {
            float bound = 0;
            std::string path;
            std::getline(std::cin >> bound >> std::ws, path);
            encode(path, bound, bytes);
            std::cout << bytes.size() << std::endl;
        } else {
            std::cout << seconds_to_decode(bytes) << std::endl;
        }
    }
}
