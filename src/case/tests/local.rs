//! Files that name an address are refused, and nothing connects to it.

use super::{Folder, PLANE};
use std::net::TcpListener;

fn mosaic(band: &str, source: &str) -> String {
    format!(
        "<VRTDataset rasterXSize=\"2\" rasterYSize=\"2\"><GeoTransform>0,5,0,10,0,-5</GeoTransform>\
         <VRTRasterBand dataType=\"Float32\" band=\"1\"{band}<SimpleSource>{source}</SimpleSource></VRTRasterBand></VRTDataset>"
    )
}

#[test]
fn only_local_files_are_read() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    server.set_nonblocking(true).unwrap();
    let port = server.local_addr().unwrap().port();
    let (url, database) =
        (format!("http://127.0.0.1:{port}/a.tif"), format!("PG:host=127.0.0.1 port={port}"));
    let of = |name: &str| {
        mosaic(">", &format!("<SourceFilename relativeToVRT=\"1\">{name}</SourceFilename>"))
    };
    let grid = "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 5\n7 7 7 7\n";
    let service = format!(
        "<GDAL_WMS><Service name=\"TMS\"><ServerUrl>{url}</ServerUrl></Service></GDAL_WMS>"
    );
    let link = format!(
        r#"{{"type":"Polygon","crs":{{"type":"link","properties":{{"href":"{url}"}}}},"coordinates":[[[0,0],[9,0],[0,9]]]}}"#
    );
    let folder = Folder::with(&[
        ("dem.asc", grid),
        ("good.vrt", &of("dem.asc")),
        ("url.vrt", &of(&url)),
        ("curl.vrt", &of(&format!("/vsicurl/{url}"))),
        ("database.vrt", &of(&database)),
        ("nested.vrt", &of("url.vrt")),
        (
            "attribute.vrt",
            &mosaic(">", "")
                .replace("<SimpleSource>", &format!("<SimpleSource SourceFilename=\"{url}\">")),
        ),
        (
            "function.vrt",
            &of("dem.asc").replace(
                "band=\"1\">",
                "subClass=\"VRTDerivedRasterBand\"><PixelFunctionType>sum</PixelFunctionType>",
            ),
        ),
        (
            "system.vrt",
            &of("dem.asc").replace("<GeoTransform>", &format!("<SRS>{url}</SRS><GeoTransform>")),
        ),
        ("service.xml", &service),
        ("service.vrt", &of("service.xml")),
        ("masked.asc", grid),
        ("masked.asc.msk", &of(&url)),
        ("masked.vrt", &of("masked.asc")),
        ("link.geojson", &link),
        ("inner.geojson", &format!(r#"{{"type":"Feature","properties":{{}},"geometry":{link}}}"#)),
    ]);
    assert_eq!(
        folder.build(PLANE, &["bed.elevation.file=good.vrt"]).0.problem.bed.at([1.0; 2], 0.0),
        7.0
    );
    for (name, reason) in [
        (&*url, "only local files"),
        (&format!("/vsicurl/{url}"), "only local files"),
        (&database, "only local files"),
        ("url.vrt", "only local files"),
        ("curl.vrt", "only local files"),
        ("database.vrt", "only local files"),
        ("nested.vrt", "url.vrt: it names"),
        ("attribute.vrt", "only plain mosaics"),
        ("function.vrt", "pixel function"),
        ("system.vrt", "only local files"),
        ("service.vrt", "service.xml: this is in no format"),
        ("masked.vrt", "masked.asc.msk: it names"),
    ] {
        folder.refuses(PLANE, &[&format!("bed.elevation={{file='{name}'}}")], &[reason]);
    }
    folder.refuses(PLANE, &["regions.a.file=link.geojson"], &["only local files"]);
    folder.build(PLANE, &["regions.a.file=inner.geojson"]);
    folder.refuses(PLANE, &[&format!("mesh.crs='{url}'")], &["does not know"]);
    assert!(server.accept().is_err());
}
