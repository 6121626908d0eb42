; ModuleID = 'filter.c'
source_filename = "filter.c"
target datalayout = "e-m:e-p:32:32-Fi8-i64:64-v128:64:128-a:0:32-n32-S64"
target triple = "thumbv6m-none-unknown-eabi"

%struct.filter = type { i32, i16* }

; Function Attrs: nofree norecurse nosync nounwind optsize readonly
define dso_local i32 @apply(%struct.filter* nocapture noundef readonly %0, i16* nocapture noundef readonly %1, i32 noundef %2) local_unnamed_addr #0 !dbg !12 {
  call void @llvm.dbg.value(metadata %struct.filter* %0, metadata !27, metadata !DIExpression()), !dbg !36
  call void @llvm.dbg.value(metadata i16* %1, metadata !28, metadata !DIExpression()), !dbg !36
  call void @llvm.dbg.value(metadata i32 %2, metadata !29, metadata !DIExpression()), !dbg !36
  call void @llvm.dbg.value(metadata i32 0, metadata !30, metadata !DIExpression()), !dbg !36
  call void @llvm.dbg.value(metadata i32 0, metadata !31, metadata !DIExpression()), !dbg !37
  %4 = icmp sgt i32 %2, 0, !dbg !38
  br i1 %4, label %5, label %15, !dbg !39

5:                                                ; preds = %3
  %6 = getelementptr inbounds %struct.filter, %struct.filter* %0, i32 0, i32 0
  %7 = load i32, i32* %6, align 4, !tbaa !40
  %8 = icmp eq i32 %7, 0
  %9 = getelementptr inbounds %struct.filter, %struct.filter* %0, i32 0, i32 1
  br label %10, !dbg !39

10:                                               ; preds = %5, %17
  %11 = phi i32 [ 0, %5 ], [ %19, %17 ]
  %12 = phi i32 [ 0, %5 ], [ %18, %17 ]
  call void @llvm.dbg.value(metadata i32 %11, metadata !31, metadata !DIExpression()), !dbg !37
  call void @llvm.dbg.value(metadata i32 %12, metadata !30, metadata !DIExpression()), !dbg !36
  call void @llvm.dbg.value(metadata i32 0, metadata !33, metadata !DIExpression()), !dbg !46
  call void @llvm.dbg.value(metadata i32 %12, metadata !30, metadata !DIExpression()), !dbg !36
  br i1 %8, label %17, label %13, !dbg !47

13:                                               ; preds = %10
  %14 = load i16*, i16** %9, align 4, !tbaa !48
  br label %21, !dbg !47

15:                                               ; preds = %17, %3
  %16 = phi i32 [ 0, %3 ], [ %18, %17 ], !dbg !49
  ret i32 %16, !dbg !50

17:                                               ; preds = %21, %10
  %18 = phi i32 [ %12, %10 ], [ %32, %21 ], !dbg !36
  %19 = add nuw nsw i32 %11, 1, !dbg !51
  call void @llvm.dbg.value(metadata i32 %19, metadata !31, metadata !DIExpression()), !dbg !37
  call void @llvm.dbg.value(metadata i32 %18, metadata !30, metadata !DIExpression()), !dbg !36
  %20 = icmp eq i32 %19, %2, !dbg !38
  br i1 %20, label %15, label %10, !dbg !39, !llvm.loop !52

21:                                               ; preds = %13, %21
  %22 = phi i32 [ 0, %13 ], [ %33, %21 ]
  %23 = phi i32 [ %12, %13 ], [ %32, %21 ]
  call void @llvm.dbg.value(metadata i32 %22, metadata !33, metadata !DIExpression()), !dbg !46
  call void @llvm.dbg.value(metadata i32 %23, metadata !30, metadata !DIExpression()), !dbg !36
  %24 = getelementptr inbounds i16, i16* %14, i32 %22, !dbg !55
  %25 = load i16, i16* %24, align 2, !dbg !55, !tbaa !57
  %26 = sext i16 %25 to i32, !dbg !55
  %27 = add i32 %22, %11, !dbg !59
  %28 = getelementptr inbounds i16, i16* %1, i32 %27, !dbg !60
  %29 = load i16, i16* %28, align 2, !dbg !60, !tbaa !57
  %30 = sext i16 %29 to i32, !dbg !60
  %31 = mul nsw i32 %30, %26, !dbg !61
  %32 = add nsw i32 %31, %23, !dbg !62
  call void @llvm.dbg.value(metadata i32 %32, metadata !30, metadata !DIExpression()), !dbg !36
  %33 = add nuw i32 %22, 1, !dbg !63
  call void @llvm.dbg.value(metadata i32 %33, metadata !33, metadata !DIExpression()), !dbg !46
  %34 = icmp eq i32 %33, %7, !dbg !64
  br i1 %34, label %17, label %21, !dbg !47, !llvm.loop !65
}

; Function Attrs: nofree nosync nounwind readnone speculatable willreturn
declare void @llvm.dbg.value(metadata, metadata, metadata) #1

attributes #0 = { nofree norecurse nosync nounwind optsize readonly "frame-pointer"="all" "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="cortex-m0" "target-features"="+armv6-m,+soft-float,+strict-align,+thumb-mode,-aes,-bf16,-d32,-dotprod,-fp-armv8,-fp-armv8d16,-fp-armv8d16sp,-fp-armv8sp,-fp16,-fp16fml,-fp64,-fpregs,-fullfp16,-mve,-mve.fp,-neon,-sha2,-vfp2,-vfp2sp,-vfp3,-vfp3d16,-vfp3d16sp,-vfp3sp,-vfp4,-vfp4d16,-vfp4d16sp,-vfp4sp" "use-soft-float"="true" }
attributes #1 = { nofree nosync nounwind readnone speculatable willreturn }

!llvm.dbg.cu = !{!0}
!llvm.module.flags = !{!2, !3, !4, !5, !6, !7, !8, !9, !10}
!llvm.ident = !{!11}

!0 = distinct !DICompileUnit(language: DW_LANG_C99, file: !1, producer: "Debian clang version 14.0.6", isOptimized: true, runtimeVersion: 0, emissionKind: FullDebug, splitDebugInlining: false, nameTableKind: None)
!1 = !DIFile(filename: "filter.c", directory: ".", checksumkind: CSK_MD5, checksum: "67d0940a51ca59673e63ceb3866bbef9")
!2 = !{i32 7, !"Dwarf Version", i32 5}
!3 = !{i32 2, !"Debug Info Version", i32 3}
!4 = !{i32 1, !"wchar_size", i32 4}
!5 = !{i32 1, !"min_enum_size", i32 4}
!6 = !{i32 1, !"branch-target-enforcement", i32 0}
!7 = !{i32 1, !"sign-return-address", i32 0}
!8 = !{i32 1, !"sign-return-address-all", i32 0}
!9 = !{i32 1, !"sign-return-address-with-bkey", i32 0}
!10 = !{i32 7, !"frame-pointer", i32 2}
!11 = !{!"Debian clang version 14.0.6"}
!12 = distinct !DISubprogram(name: "apply", scope: !1, file: !1, line: 5, type: !13, scopeLine: 5, flags: DIFlagPrototyped | DIFlagAllCallsDescribed, spFlags: DISPFlagDefinition | DISPFlagOptimized, unit: !0, retainedNodes: !26)
!13 = !DISubroutineType(types: !14)
!14 = !{!15, !16, !23, !15}
!15 = !DIBasicType(name: "int", size: 32, encoding: DW_ATE_signed)
!16 = !DIDerivedType(tag: DW_TAG_pointer_type, baseType: !17, size: 32)
!17 = !DIDerivedType(tag: DW_TAG_const_type, baseType: !18)
!18 = distinct !DICompositeType(tag: DW_TAG_structure_type, name: "filter", file: !1, line: 3, size: 64, elements: !19)
!19 = !{!20, !22}
!20 = !DIDerivedType(tag: DW_TAG_member, name: "taps", scope: !18, file: !1, line: 3, baseType: !21, size: 32)
!21 = !DIBasicType(name: "unsigned int", size: 32, encoding: DW_ATE_unsigned)
!22 = !DIDerivedType(tag: DW_TAG_member, name: "weights", scope: !18, file: !1, line: 3, baseType: !23, size: 32, offset: 32)
!23 = !DIDerivedType(tag: DW_TAG_pointer_type, baseType: !24, size: 32)
!24 = !DIDerivedType(tag: DW_TAG_const_type, baseType: !25)
!25 = !DIBasicType(name: "short", size: 16, encoding: DW_ATE_signed)
!26 = !{!27, !28, !29, !30, !31, !33}
!27 = !DILocalVariable(name: "filter", arg: 1, scope: !12, file: !1, line: 5, type: !16)
!28 = !DILocalVariable(name: "samples", arg: 2, scope: !12, file: !1, line: 5, type: !23)
!29 = !DILocalVariable(name: "count", arg: 3, scope: !12, file: !1, line: 5, type: !15)
!30 = !DILocalVariable(name: "total", scope: !12, file: !1, line: 6, type: !15)
!31 = !DILocalVariable(name: "i", scope: !32, file: !1, line: 7, type: !15)
!32 = distinct !DILexicalBlock(scope: !12, file: !1, line: 7, column: 5)
!33 = !DILocalVariable(name: "k", scope: !34, file: !1, line: 8, type: !21)
!34 = distinct !DILexicalBlock(scope: !35, file: !1, line: 8, column: 9)
!35 = distinct !DILexicalBlock(scope: !32, file: !1, line: 7, column: 5)
!36 = !DILocation(line: 0, scope: !12)
!37 = !DILocation(line: 0, scope: !32)
!38 = !DILocation(line: 7, column: 23, scope: !35)
!39 = !DILocation(line: 7, column: 5, scope: !32)
!40 = !{!41, !42, i64 0}
!41 = !{!"filter", !42, i64 0, !45, i64 4}
!42 = !{!"int", !43, i64 0}
!43 = !{!"omnipotent char", !44, i64 0}
!44 = !{!"Simple C/C++ TBAA"}
!45 = !{!"any pointer", !43, i64 0}
!46 = !DILocation(line: 0, scope: !34)
!47 = !DILocation(line: 8, column: 9, scope: !34)
!48 = !{!41, !45, i64 4}
!49 = !DILocation(line: 6, column: 9, scope: !12)
!50 = !DILocation(line: 9, column: 5, scope: !12)
!51 = !DILocation(line: 7, column: 33, scope: !35)
!52 = distinct !{!52, !39, !53, !54}
!53 = !DILocation(line: 8, column: 96, scope: !32)
!54 = !{!"llvm.loop.mustprogress"}
!55 = !DILocation(line: 8, column: 62, scope: !56)
!56 = distinct !DILexicalBlock(scope: !34, file: !1, line: 8, column: 9)
!57 = !{!58, !58, i64 0}
!58 = !{!"short", !43, i64 0}
!59 = !DILocation(line: 8, column: 93, scope: !56)
!60 = !DILocation(line: 8, column: 83, scope: !56)
!61 = !DILocation(line: 8, column: 81, scope: !56)
!62 = !DILocation(line: 8, column: 59, scope: !56)
!63 = !DILocation(line: 8, column: 49, scope: !56)
!64 = !DILocation(line: 8, column: 32, scope: !56)
!65 = distinct !{!65, !47, !66, !54}
!66 = !DILocation(line: 8, column: 96, scope: !34)
