// Google's Draco, as the peer of benches/remeshed.rs. remeshed.py builds it.
//
//     draco_peer BOUND FRAME...
//
// It compresses each frame at level 10, on the coarsest grid that keeps the bound, and prints the total of their bytes.
// Then, for each frame number on its input, it decodes that frame from memory and prints the processor's seconds.

#include <draco/compression/decode.h>
#include <draco/compression/encode.h>
#include <draco/io/file_reader_factory.h>
#include <draco/io/mesh_io.h>
#include <draco/io/stdio_file_reader.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <ctime>
#include <iostream>
#include <string>
#include <vector>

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
    const float* origin = box.GetMinPoint().data();
    encoder.SetAttributeExplicitQuantization(draco::GeometryAttribute::POSITION, bits, 3, origin, range);
}

draco::EncoderBuffer encode(const std::string& path, float bound) {
    const auto mesh = draco::ReadMeshFromFile(path);
    require(mesh.status());
    draco::Encoder encoder;
    encoder.SetSpeedOptions(0, 0);
    set_grid(encoder, *mesh.value(), bound);
    draco::EncoderBuffer bytes;
    require(encoder.EncodeMeshToBuffer(*mesh.value(), &bytes));
    return bytes;
}

double seconds_to_decode(const draco::EncoderBuffer& bytes) {
    const std::clock_t start = std::clock();
    draco::DecoderBuffer buffer;
    buffer.Init(bytes.data(), bytes.size());
    const auto mesh = draco::Decoder().DecodeMeshFromBuffer(&buffer);
    const std::clock_t end = std::clock();
    require(mesh.status());
    return static_cast<double>(end - start) / CLOCKS_PER_SEC;
}

}  // namespace

int main(int count, char** arguments) {
    draco::FileReaderFactory::RegisterReader(draco::StdioFileReader::Open);
    std::vector<draco::EncoderBuffer> frames;
    std::size_t total = 0;
    for (int index = 2; index < count; ++index) {
        frames.push_back(encode(arguments[index], std::stof(arguments[1])));
        total += frames.back().size();
    }
    std::cout << total << std::endl;
    for (std::size_t frame = 0; std::cin >> frame;) {
        std::cout << seconds_to_decode(frames.at(frame)) << std::endl;
    }
}
